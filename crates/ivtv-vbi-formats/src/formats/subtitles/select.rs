//! The file of every track, gathered in one pass, and the sink that writes one of them.

use std::collections::BTreeMap;
use std::io::Write;

use ivtv_vbi::{Frame, Ticks};
use ivtv_vbi_services::subtitle::Track;

use super::transcript::Transcript;
use super::{Decoders, Dialect, TrackInfo, TrackKey, letters};
use crate::contract::{Layout, Options, Origin, Sink};
use crate::report::{Error, Hint, Notices, Severity, count};
use crate::units::Language;

const SUBTITLES: &str = "captions or teletext subtitles";
/// With this much text waiting, a writer chooses its track. That is days of subtitles.
const MAX_HELD_BYTES: usize = 4 << 20;

/// The subtitles of one track, as the text of a file.
#[derive(Clone, Debug)]
pub struct SubtitleFile {
    info: TrackInfo,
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
        self.info.track()
    }

    /// The same, with the stream and the language.
    pub fn info(&self) -> TrackInfo {
        self.info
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
    decoders: Decoders,
    files: BTreeMap<TrackKey, SubtitleFile>,
    held_bytes: usize,
    /// The channel or page that the user named, on whichever stream.
    wanted: Option<Track>,
    language: Option<Language>,
    /// As a sink: the track to write.
    chosen: Option<TrackKey>,
    live: bool,
}

impl Tracks {
    pub(crate) fn all(layout: Layout, options: &Options) -> Self {
        Self { wanted: None, ..Self::one(layout, options) }
    }

    pub(super) fn one(layout: Layout, options: &Options) -> Self {
        Self {
            dialect: Dialect::of(layout),
            decoders: Decoders::new(options),
            files: BTreeMap::new(),
            held_bytes: 0,
            wanted: options.page.map(Track::Teletext).or(options.channel.map(Track::Caption)),
            language: options.language,
            chosen: None,
            live: options.live,
        }
    }

    pub(crate) fn push(&mut self, frame: &Frame) {
        self.decoders.push(frame);
        self.collect();
    }

    /// Those of all tracks, or of those that may be in the language that was asked for.
    pub(crate) fn into_files(mut self, notices: &Notices) -> Result<Vec<SubtitleFile>, Error> {
        self.end();
        let finished = |(key, file): (TrackKey, &SubtitleFile)| SubtitleFile {
            info: self.decoders.labelled(key),
            notices: self.report(key, file),
            ..file.clone()
        };
        let fitting = self.candidates().filter(|&(key, file)| file.cues > 0 && self.decoders.fits_language(key));
        let files: Vec<_> = fitting.map(finished).collect();
        if files.is_empty() { Err(self.why_none(notices)) } else { Ok(files) }
    }

    fn end(&mut self) {
        self.decoders.finish();
        self.collect();
        self.files.values_mut().for_each(|file| file.transcript.finish(&mut file.text));
    }

    fn collect(&mut self) {
        while let Some((key, cue)) = self.decoders.pull() {
            let file = self.files.entry(key).or_insert_with(|| SubtitleFile {
                info: self.decoders.info(key),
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
            // A named track on the main stream always wins, so it can be chosen at once.
            if self.wanted == Some(key.track) && key.other_pid.is_none() {
                self.chosen.get_or_insert(key);
            }
            if self.chosen.is_none_or(|chosen| chosen == key) && self.wanted.is_none_or(|wanted| wanted == key.track) {
                let before = file.text.len();
                match self.dialect {
                    Some(dialect) => dialect.render(&cue, file.cues, &mut file.text),
                    None => file.transcript.push(&cue, &mut file.text),
                }
                self.held_bytes += file.text.len() - before;
            }
        }
    }

    fn report(&self, key: TrackKey, file: &SubtitleFile) -> Notices {
        let (track, mut notices) = (self.decoders.info(key), Notices::default());
        if file.early_cues > 0 {
            let message = format_args!("left out {} of {track} before the start", count(file.early_cues, "cue"));
            notices.add(Severity::Warning, "early-cue", None, message);
        }
        if let errors @ 1.. = self.decoders.errors(key) {
            let errors = count(errors, "error");
            let message =
                format_args!("{track} was received with {errors}, so letters or cues may be wrong or missing");
            notices.add(Severity::Warning, "reception-errors", None, message);
        }
        notices
    }

    /// A track that the user named counts even if it looks like noise.
    fn candidates(&self) -> impl Iterator<Item = (TrackKey, &SubtitleFile)> {
        let files = self.files.iter().map(|(&key, file)| (key, file));
        files.filter(|&(key, _)| self.wanted == Some(key.track) || self.decoders.is_subtitles(key))
    }

    /// The tracks that were not chosen, each with the way to ask for it.
    fn others(&self, notices: &Notices) -> String {
        let describe = |(key, file): (TrackKey, &SubtitleFile)| {
            let is_ambiguous = self.files.keys().any(|other| other.track == key.track && *other != key);
            let pid = self.decoders.info(key).pid().filter(|_| is_ambiguous);
            let way: Vec<_> = pid
                .map(Hint::PidOf)
                .into_iter()
                .chain([Hint::Track(key.track)])
                .map(|hint| notices.word(hint))
                .collect();
            format!("{} ({}; {})", self.decoders.info(key), count(file.cues, "cue"), way.join(" "))
        };
        self.candidates()
            .filter(|&(key, _)| Some(key) != self.chosen)
            .take(20)
            .map(describe)
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn why_none(&self, notices: &Notices) -> Error {
        let others = self.others(notices);
        Error::NothingFound(match (self.wanted, self.language) {
            (Some(track), _) if others.is_empty() => {
                format!("{track} has no subtitles, nor does any other channel or page")
            }
            (Some(track), _) => format!("{track} has no subtitles, but there are some on {others}"),
            (None, Some(language)) if !others.is_empty() => {
                format!("there are no subtitles in {language}, but some on {others}")
            }
            (None, _) => return notices.none_found(SUBTITLES),
        })
    }

    fn write_chosen(&mut self, must_choose: bool, out: &mut dyn Write) -> Result<(), Error> {
        if self.chosen.is_none() && must_choose {
            let wanted = self.candidates().filter(|(key, _)| self.wanted.is_none_or(|wanted| wanted == key.track));
            self.chosen = self.decoders.choose(wanted.map(|(key, file)| (key, file.letters)));
            if self.chosen.is_none() && self.held_bytes > MAX_HELD_BYTES {
                (self.files, self.held_bytes) = (BTreeMap::new(), 0);
            }
        }
        let text = self.chosen.and_then(|key| self.files.get_mut(&key)).map(|file| std::mem::take(&mut file.text));
        text.filter(|text| !text.is_empty()).map_or(Ok(()), |text| out.write_all(text.as_bytes())).map_err(Error::Write)
    }
}

impl Sink for Tracks {
    fn set_origin(&mut self, origin: &Origin) {
        self.decoders.set_origin(origin);
    }

    fn write(&mut self, frame: &Frame, out: &mut dyn Write, _: &mut Notices) -> Result<(), Error> {
        self.push(frame);
        self.write_chosen(self.live || self.held_bytes > MAX_HELD_BYTES, out)
    }

    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        self.end();
        self.write_chosen(true, out)?;
        let Some((&key, file)) = self.chosen.and_then(|key| self.files.get_key_value(&key)) else {
            return Err(self.why_none(notices));
        };
        let (track, others) = (self.decoders.labelled(key), self.others(notices));
        let has_namesake = self.files.keys().any(|other| other.track == key.track && *other != key);
        if !others.is_empty() && (self.wanted.is_none() || has_namesake) {
            let message = format_args!("chose {track}; there are also subtitles on {others}");
            notices.add(Severity::Note, "other-tracks", None, message);
        }
        notices.absorb(&mut self.report(key, file));
        if file.cues == 0 {
            return Err(Error::NothingFound(format!("all the cues of {track} end before time zero")));
        }
        Ok(format!("{} from {track}", count(file.cues, "cue")))
    }

    fn language(&self) -> Option<Language> {
        self.decoders.labelled(self.chosen?).language()
    }
}
