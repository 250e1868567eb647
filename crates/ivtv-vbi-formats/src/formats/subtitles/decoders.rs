//! The cues of every track of every stream, and the choice of the track that the user most likely wants.

use std::cmp::Reverse;
use std::fmt;

use ivtv_vbi::Frame;
use ivtv_vbi_services::subtitle::{Cue, Decoder, Track};
use ivtv_vbi_services::teletext::PageNumber;

use crate::contract::{Kinship, Options, Origin};
use crate::units::Language;

/// A track with what is known about it. It prints as `page 888 (eng)`, with its PID if that is not the main one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrackInfo {
    key: TrackKey,
    pid: Option<u16>,
    language: Option<Language>,
    is_for_hard_of_hearing: bool,
}

impl TrackInfo {
    /// The channel or page.
    pub fn track(&self) -> Track {
        self.key.track
    }

    /// The PID, in a transport stream.
    pub fn pid(&self) -> Option<u16> {
        self.pid
    }

    /// As a transport stream's tables or the options give it.
    pub fn language(&self) -> Option<Language> {
        self.language
    }

    /// Whether the tables say that it is for the hard of hearing.
    pub fn is_for_hard_of_hearing(&self) -> bool {
        self.is_for_hard_of_hearing
    }
}

impl fmt::Display for TrackInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.key.track)?;
        match (self.language, self.is_for_hard_of_hearing) {
            (Some(language), true) => write!(f, " ({language}, hard of hearing)")?,
            (Some(language), false) => write!(f, " ({language})")?,
            (None, true) => f.write_str(" (hard of hearing)")?,
            (None, false) => {}
        }
        self.key.other_pid.map_or(Ok(()), |pid| write!(f, " on PID {pid:#x}"))
    }
}

/// Tells a track from the same page of another stream. Those of the main stream sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TrackKey {
    pub other_pid: Option<u16>,
    pub track: Track,
}

#[derive(Debug)]
struct StreamDecoder {
    origin: Origin,
    decoder: Decoder,
}

impl StreamDecoder {
    fn other_pid(&self) -> Option<u16> {
        self.origin.pid.filter(|_| !self.origin.is_main())
    }
}

/// A decoder for each stream.
#[derive(Debug)]
pub(crate) struct Decoders {
    options: Options,
    /// The main one comes first.
    streams: Vec<StreamDecoder>,
    current: usize,
}

impl Decoders {
    pub(crate) fn new(options: &Options) -> Self {
        let mut decoders = Self { options: options.clone(), streams: Vec::new(), current: 0 };
        decoders.add_stream();
        decoders
    }

    fn add_stream(&mut self) -> usize {
        let mut decoder = self.options.subtitle_decoder();
        if let Some(language) = self.options.language {
            (0x100..0x900).filter_map(PageNumber::new).for_each(|page| decoder.set_language(page, language.code()));
        }
        self.streams.push(StreamDecoder { origin: Origin::default(), decoder });
        self.streams.len() - 1
    }

    /// Says where the next frames come from.
    #[inline]
    pub(crate) fn set_origin(&mut self, origin: &Origin) {
        if self.streams[self.current].origin != *origin {
            self.change_origin(origin);
        }
    }

    fn change_origin(&mut self, origin: &Origin) {
        let known =
            self.streams.iter().position(|stream| stream.other_pid() == origin.pid.filter(|_| !origin.is_main()));
        self.current = known.unwrap_or_else(|| self.add_stream());
        let labelled = self.options.page.filter(|_| self.options.language.is_some());
        let stream = &mut self.streams[self.current];
        if stream.origin == *origin {
            return;
        }
        for listed in &origin.subtitles {
            stream.decoder.add_subtitle_page(listed.page);
            if let Some(language) = listed.language.filter(|_| labelled != Some(listed.page)) {
                stream.decoder.set_language(listed.page, language.code());
            }
        }
        stream.origin.clone_from(origin);
    }

    #[inline]
    pub(crate) fn push(&mut self, frame: &Frame) {
        self.streams[self.current].decoder.push(frame);
    }

    pub(crate) fn finish(&mut self) {
        self.streams.iter_mut().for_each(|stream| stream.decoder.finish());
    }

    #[inline]
    pub(crate) fn pull(&mut self) -> Option<(TrackKey, Cue)> {
        self.streams.iter_mut().find_map(|stream| {
            let (track, cue) = stream.decoder.pull()?;
            Some((TrackKey { other_pid: stream.other_pid(), track }, cue))
        })
    }

    fn stream(&self, key: TrackKey) -> &StreamDecoder {
        self.streams.iter().find(|stream| stream.other_pid() == key.other_pid).unwrap_or(&self.streams[0])
    }

    pub(crate) fn is_subtitles(&self, key: TrackKey) -> bool {
        self.stream(key).decoder.is_subtitles(key.track)
    }

    pub(crate) fn errors(&self, key: TrackKey) -> u64 {
        self.stream(key).decoder.errors(key.track)
    }

    /// The place of a track among the subtitle pages that the tables list.
    fn rank(&self, key: TrackKey) -> Option<usize> {
        self.stream(key).origin.subtitles.iter().position(|listed| Track::Teletext(listed.page) == key.track)
    }

    /// What the input itself says of a track.
    pub(crate) fn info(&self, key: TrackKey) -> TrackInfo {
        let origin = &self.stream(key).origin;
        let listed = self.rank(key).map(|rank| origin.subtitles[rank]);
        TrackInfo {
            key,
            pid: origin.pid,
            language: listed.and_then(|listed| listed.language),
            is_for_hard_of_hearing: listed.is_some_and(|listed| listed.is_for_hard_of_hearing),
        }
    }

    /// The same for the track that was chosen, which has the language that the user gave.
    pub(crate) fn labelled(&self, key: TrackKey) -> TrackInfo {
        let info = self.info(key);
        let language = self.options.language.filter(|&given| info.language != Some(given)).or(info.language);
        TrackInfo { language, ..info }
    }

    /// False if the user chose a language, the PMT names languages, and the track has another.
    pub(crate) fn fits_language(&self, key: TrackKey) -> bool {
        let Options { language, page, channel, .. } = self.options;
        let mut listed = self.streams.iter().flat_map(|stream| &stream.origin.subtitles);
        let picks =
            language.is_some() && page.is_none() && channel.is_none() && listed.any(|page| page.language.is_some());
        !picks || self.info(key).language == language
    }

    /// Chooses among tracks, which come in order and each with its number of letters.
    ///
    /// The language that was asked for rules out the others. Then the main programme goes first, and in it the
    /// pages that the tables list. Of those, the first listed, or else the first caption channel or
    /// page 888, wins unless another has three times its text. Failing that, the one with the most does.
    pub(crate) fn choose(&self, tracks: impl Iterator<Item = (TrackKey, usize)>) -> Option<TrackKey> {
        let mut tracks: Vec<_> = tracks.filter(|&(key, _)| self.fits_language(key)).collect();
        let standing =
            |key: TrackKey| (self.stream(key).origin.kinship == Kinship::OtherProgramme, self.rank(key).is_none());
        let best = tracks.iter().map(|&(key, _)| standing(key)).min()?;
        tracks.retain(|&(key, _)| standing(key) == best);
        tracks.sort_by_key(|&(key, _)| (self.info(key).is_for_hard_of_hearing, key.other_pid, self.rank(key)));

        let &(fullest, most) = tracks.iter().min_by_key(|&&(_, letters)| Reverse(letters))?;
        let is_usual = |key: TrackKey| {
            self.rank(key).is_some() || matches!(key.track, Track::Caption(_) | Track::Teletext(PageNumber::SUBTITLES))
        };
        Some(
            tracks
                .iter()
                .find(|&&(key, letters)| is_usual(key) && letters * 3 >= most)
                .map_or(fullest, |&(key, _)| key),
        )
    }
}

pub(crate) fn letters(cue: &Cue) -> usize {
    cue.text().chars().filter(|character| character.is_alphanumeric()).count()
}
