//! Cues from every caption channel and subtitle page.

use std::collections::{BTreeMap, VecDeque};

use ivtv_vbi::{Frame, LineSystem, Ticks};

use super::{Cue, Track};
use crate::teletext::{PageNumber, Region};
use crate::{caption, teletext};

/// A cue that is on screen when the frames end is given at least this long.
const LAST_CUE: Ticks = Ticks::SECOND;

/// Decodes the subtitles of all tracks in one pass.
///
/// A pop-on caption starts on the frame of its end-of-caption code, and roll-up gives a cue for
/// each row. A teletext cue is the boxed text of a page, from when its last row arrives; a page that
/// is sent again is the same cue, and one that grows word by word is a cue for each set of whole lines.
/// Within a track, cues come in order and do not overlap.
///
/// At a [join](Frame::join), the cues on screen end, and what was half loaded is dropped.
/// The first frame after a [seek](ivtv_vbi::Demuxer::restart_at) is a join, so a player keeps one decoder.
/// The times of the cues then start again, as those of the frames do. `examples/seek/` is such a player.
#[derive(Debug, Default)]
pub struct Decoder {
    captions: caption::decoder::CaptionDecoder,
    teletext: teletext::subtitles::SubtitlePageDecoder,
    cues: VecDeque<(Track, Cue)>,
    /// The screens as of the last change that was pulled.
    last_pulled: BTreeMap<Track, Option<Cue>>,
    last_time: Ticks,
}

impl Decoder {
    /// A decoder at the start of a recording.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also decodes `page` if its headers do not flag it as subtitles.
    pub fn with_page(mut self, page: PageNumber) -> Self {
        self.add_subtitle_page(page);
        self
    }

    /// Assumes the alphabets of `region` for teletext that names none.
    pub fn with_region(mut self, region: Region) -> Self {
        self.teletext.pages.alphabets.assume(region);
        self
    }

    /// Uses the alphabets of `region` even for teletext that names others, as some does falsely.
    pub fn with_forced_region(mut self, region: Region) -> Self {
        self.teletext.pages.alphabets.force(region);
        self
    }

    /// From now on, takes `page` for subtitles whatever its headers say, as when a transport stream's tables name it.
    pub fn add_subtitle_page(&mut self, page: PageNumber) {
        self.teletext.pages.index.add_subtitle_page(page);
    }

    /// Tells the language of `page` by its ISO 639 code, of two letters or three. From now on, that chooses
    /// among the alphabets that the page's header can mean. An alphabet that the page names goes
    /// first, and so does any call of [`with_region`](Self::with_region), even for the default region.
    pub fn set_language(&mut self, page: PageNumber, language: &str) {
        self.teletext.pages.alphabets.set_language(page, language);
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        if let Some(join) = frame.join() {
            // After a seek, times start again, and the old cues must end on the old count.
            let join = if frame.time() < self.last_time { self.last_time } else { join };
            self.captions.stop(join);
            self.teletext.join(join);
        }
        self.last_time = frame.time();
        self.captions.push(frame);
        self.teletext.push(frame);
        self.collect();
    }

    /// Ends the recording, and with it the cues that are still on screen.
    pub fn finish(&mut self) {
        let known = self.cues.len();
        self.captions.stop(self.last_time + LineSystem::Lines525.frame_period());
        self.teletext.finish(self.last_time + LineSystem::Lines625.frame_period());
        self.collect();
        for (_, cue) in self.cues.iter_mut().skip(known).filter(|(_, cue)| cue.end() > self.last_time) {
            cue.lengthen_to(LAST_CUE);
        }
    }

    fn collect(&mut self) {
        self.captions.take_cues(|channel, cue| self.cues.push_back((Track::Caption(channel), cue)));
        self.cues.extend(self.teletext.pages.cues.drain(..).map(|(page, cue)| (Track::Teletext(page), cue)));
    }

    /// The next cue that has ended.
    pub fn pull(&mut self) -> Option<(Track, Cue)> {
        self.cues.pop_front()
    }

    /// What a receiver now shows of `track`, for a player that cannot wait for cues to end. For roll-up
    /// and live text that is the whole window. Both times of the cue are that of the latest frame.
    /// The rest of a caption row that a join has cut is left out, as it may start in the middle of a word.
    ///
    /// ```
    /// use ivtv_vbi::Ticks;
    /// use ivtv_vbi_services::caption::Channel;
    /// use ivtv_vbi_services::subtitle::{Cue, Decoder, Encoder, Track};
    ///
    /// let cue = Cue::new(Ticks::SECOND * 2, Ticks::SECOND * 4, vec!["Hello".into()]);
    /// let (mut decoder, mut drawn) = (Decoder::new(), Vec::new());
    /// for frame in Encoder::new(vec![cue], Track::Caption(Channel::Cc1)) {
    ///     decoder.push(&frame);
    ///     while let Some(track) = decoder.pull_change() {
    ///         drawn.push((frame.time().millis(), decoder.on_screen(track).map(|cue| cue.text())));
    ///     }
    ///     // Cues that have ended wait in memory until they are pulled.
    ///     while decoder.pull().is_some() {}
    /// }
    /// assert_eq!(drawn, [(2002, Some("Hello".into())), (4004, None)]);
    /// ```
    pub fn on_screen(&self, track: Track) -> Option<Cue> {
        self.screen(track, self.last_time)
    }

    fn screen(&self, track: Track, time: Ticks) -> Option<Cue> {
        match track {
            Track::Caption(channel) => self.captions.on_screen(channel, time),
            Track::Teletext(page) => self.teletext.pages.on_screen(page, time),
        }
    }

    /// The next track whose text, styles or place [on screen](Self::on_screen) differ from when it was last
    /// returned. Call it after each frame until it gives `None`. Never calling it costs nothing.
    pub fn pull_change(&mut self) -> Option<Track> {
        loop {
            let channel = self.captions.take_touched().map(Track::Caption);
            let track = channel.or_else(|| self.teletext.pages.touched.pop_first().map(Track::Teletext))?;
            let screen = self.screen(track, Ticks::ZERO);
            if self.last_pulled.insert(track, screen.clone()).flatten() != screen {
                return Some(track);
            }
        }
    }

    /// Whether the cues of `track` are subtitles, by all that has been seen so far.
    /// That is not so for noise: a caption channel of random pairs, or a page that has the subtitle flag
    /// only in a minority of its headers, or never a readable row of boxed text.
    pub fn is_subtitles(&self, track: Track) -> bool {
        match track {
            Track::Caption(channel) => !self.captions.is_noise(channel),
            Track::Teletext(page) => self.teletext.pages.is_subtitles(page),
        }
    }

    /// How many characters and codes of `track`, or of its field, had bad parity, and how many headers
    /// that may have been its own, or X/26 packets, were beyond correction. Captions show a solid block for such a
    /// character, and teletext a space.
    pub fn errors(&self, track: Track) -> u64 {
        match track {
            Track::Caption(channel) => self.captions.parity_errors(channel),
            Track::Teletext(page) => self.teletext.pages.errors(page),
        }
    }
}
