//! Decodes every track in one pass, and picks the one that really carries text.

use std::collections::BTreeMap;
use std::io::Write;

use ivtv_vbi::{Frame, Ticks};
use ivtv_vbi_services::subtitle::{Cue, Decoder, Track};
use ivtv_vbi_services::teletext::PageNumber;

use super::Dialect;
use super::transcript::Transcript;
use crate::contract::{Layout, Options, Sink};
use crate::report::{Error, Hint, Notices, Severity, count};

const SUBTITLES: &str = "captions or teletext subtitles";
/// With this much text waiting, a writer chooses its track. That is days of subtitles.
const MAX_HELD_BYTES: usize = 4 << 20;

/// The subtitles of one track, as the text of a file.
#[derive(Clone, Debug)]
pub struct SubtitleFile {
    track: Track,
    cues: u64,
    /// The cues that end before time zero, and are left out.
    early_cues: u64,
    letters: usize,
    text: String,
    transcript: Transcript,
    notices: Notices,
}

impl SubtitleFile {
    /// Where the subtitles came from.
    pub fn track(&self) -> Track {
        self.track
    }

    /// How many cues there are.
    pub fn cues(&self) -> u64 {
        self.cues
    }

    /// The content of the file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What was left out of it, or may be wrong in it.
    pub fn notices(&self) -> &Notices {
        &self.notices
    }
}

/// The file of each track. As a sink, it writes one of them.
#[derive(Debug)]
pub(crate) struct Tracks {
    /// `None` for transcripts.
    dialect: Option<Dialect>,
    decoder: Decoder,
    files: BTreeMap<Track, SubtitleFile>,
    held_bytes: usize,
    /// As a sink: the track to write, and whether the user chose it.
    chosen: Option<Track>,
    is_asked_for: bool,
    live: bool,
}

impl Tracks {
    pub(crate) fn all(layout: Layout, options: &Options) -> Self {
        Self { chosen: None, ..Self::one(layout, options) }
    }

    pub(super) fn one(layout: Layout, options: &Options) -> Self {
        let decoder = options.subtitle_decoder();
        let chosen = options.page.map(Track::Teletext).or(options.channel.map(Track::Caption));
        Self {
            dialect: Dialect::of(layout),
            decoder,
            files: BTreeMap::new(),
            held_bytes: 0,
            chosen,
            is_asked_for: chosen.is_some(),
            live: options.live,
        }
    }

    pub(crate) fn push(&mut self, frame: &Frame) {
        self.decoder.push(frame);
        self.collect();
    }

    pub(crate) fn into_files(mut self, notices: &Notices) -> Result<Vec<SubtitleFile>, Error> {
        self.end();
        let finished = |file: &SubtitleFile| {
            let mut file = file.clone();
            file.notices = self.report(&file);
            file
        };
        let files: Vec<_> = self.candidates().filter(|file| file.cues > 0).map(finished).collect();
        if files.is_empty() { Err(notices.none_found(SUBTITLES)) } else { Ok(files) }
    }

    fn end(&mut self) {
        self.decoder.finish();
        self.collect();
        self.files.values_mut().for_each(|file| file.transcript.finish(&mut file.text));
    }

    fn collect(&mut self) {
        while let Some((track, cue)) = self.decoder.pull() {
            let file = self.files.entry(track).or_insert_with(|| SubtitleFile {
                track,
                cues: 0,
                early_cues: 0,
                notices: Notices::default(),
                letters: 0,
                text: self.dialect.map_or("", Dialect::header).into(),
                transcript: Transcript::default(),
            });
            if cue.start() < Ticks::ZERO && cue.end().millis() <= 0 {
                file.early_cues += 1;
                continue;
            }
            file.cues += 1;
            file.letters += letters(&cue);
            if self.chosen.is_none_or(|chosen| chosen == track) {
                let before = file.text.len();
                match self.dialect {
                    Some(dialect) => dialect.render(&cue, file.cues, &mut file.text),
                    None => file.transcript.push(&cue, &mut file.text),
                }
                self.held_bytes += file.text.len() - before;
            }
        }
    }

    fn report(&self, file: &SubtitleFile) -> Notices {
        let (track, mut notices) = (file.track, Notices::default());
        if file.early_cues > 0 {
            let message = format_args!("left out {} of {track} before the start", count(file.early_cues, "cue"));
            notices.add(Severity::Warning, "early-cue", None, message);
        }
        if let errors @ 1.. = self.decoder.errors(track) {
            notices.add(
                Severity::Warning,
                "reception-errors",
                None,
                format_args!(
                    "{track} was received with {}, so letters or cues may be wrong or missing",
                    count(errors, "error")
                ),
            );
        }
        notices
    }

    fn candidates(&self) -> impl Iterator<Item = &SubtitleFile> + Clone {
        self.files.values().filter(|file| self.decoder.is_subtitles(file.track))
    }

    fn write_chosen(&mut self, must_choose: bool, out: &mut dyn Write) -> Result<(), Error> {
        if self.chosen.is_none() && must_choose {
            self.chosen = main_track(self.candidates().map(|file| (file.track, file.letters)));
            if self.chosen.is_none() && self.held_bytes > MAX_HELD_BYTES {
                (self.files, self.held_bytes) = (BTreeMap::new(), 0);
            }
        }
        let text = self.chosen.and_then(|track| self.files.get_mut(&track)).map(|file| std::mem::take(&mut file.text));
        text.filter(|text| !text.is_empty()).map_or(Ok(()), |text| out.write_all(text.as_bytes())).map_err(Error::Write)
    }
}

pub(crate) fn letters(cue: &Cue) -> usize {
    cue.text().chars().filter(|character| character.is_alphanumeric()).count()
}

/// The first caption channel, or page 888, unless another track has three times its text. Else the one with the most.
pub(crate) fn main_track(letters: impl Iterator<Item = (Track, usize)> + Clone) -> Option<Track> {
    let (fullest, most) = letters.clone().min_by_key(|&(_, letters)| std::cmp::Reverse(letters))?;
    let is_usual = |track: Track| matches!(track, Track::Caption(_) | Track::Teletext(PageNumber::SUBTITLES));
    letters
        .filter(|&(track, letters)| is_usual(track) && letters * 3 >= most)
        .map(|(track, _)| track)
        .next()
        .or(Some(fullest))
}

impl Sink for Tracks {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, _: &mut Notices) -> Result<(), Error> {
        self.push(frame);
        self.write_chosen(self.live || self.held_bytes > MAX_HELD_BYTES, out)
    }

    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        self.end();
        self.write_chosen(true, out)?;
        let track = self.chosen.ok_or_else(|| notices.none_found(SUBTITLES))?;
        let option = |track| notices.word(Hint::Track(track));
        let others = self.candidates().filter(|file| file.track != track).take(20);
        let others: Vec<_> = others
            .map(|file| format!("{} ({}; {})", file.track, count(file.cues, "cue"), option(file.track)))
            .collect();
        let others = others.join(", ");
        let Some(file) = self.files.get(&track) else {
            let elsewhere = if others.is_empty() {
                "nor does any other channel or page".into()
            } else {
                format!("but there are some on {others}")
            };
            return Err(Error::NothingFound(format!("{track} has no subtitles, {elsewhere}")));
        };
        if !others.is_empty() && !self.is_asked_for {
            notices.add(
                Severity::Note,
                "other-tracks",
                None,
                format_args!("chose {track}; there are also subtitles on {others}"),
            );
        }
        notices.absorb(self.report(file));
        if file.cues == 0 {
            return Err(Error::NothingFound(format!("all the cues of {track} end before time zero")));
        }
        Ok(format!("{} from {track}", count(file.cues, "cue")))
    }
}
