//! Settings for readers and writers.

use ivtv_vbi::{Field, LineSystem, Ticks, Timeline};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::subtitle::Decoder;
use ivtv_vbi_services::teletext::{PageNumber, PageStore, Region};

use super::RemarksBySubpage;
use crate::report::{Hint, Wording};
use crate::units::{Language, Timecode};

/// Settings for a [`Reader`](crate::Reader) or a [`Writer`](crate::Writer).
/// A format ignores those that do not concern it.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) line_system: Option<LineSystem>,
    pub(crate) channel: Option<Channel>,
    pub(crate) page: Option<PageNumber>,
    pub(crate) encoding: Option<String>,
    pub(crate) lines_per_field: Option<u8>,
    pub(crate) wall_clock: bool,
    pub(crate) old_tti: bool,
    pub(crate) live: bool,
    pub(crate) region: Option<Region>,
    pub(crate) forced_region: Option<Region>,
    pub(crate) pid: Option<u16>,
    pub(crate) all_streams: bool,
    pub(crate) language: Option<Language>,
    pub(crate) delay: Ticks,
    pub(crate) timeline: Timeline,
    pub(crate) start: Option<Timecode>,
    /// The only field that the input has captions on.
    pub(crate) caption_field: Option<Field>,
    pub(crate) remarks: RemarksBySubpage,
    pub(crate) wording: Wording,
}

impl Options {
    /// The line system, for input that does not tell. It decides whether subtitles
    /// become captions or teletext.
    pub fn line_system(mut self, system: impl Into<Option<LineSystem>>) -> Self {
        self.line_system = system.into();
        self
    }

    /// Makes what is read this much later, or earlier if it is negative. Give it to the writer too:
    /// one whose format has no time before zero then leaves out what was moved there.
    pub fn delay(mut self, delay: Ticks) -> Self {
        self.delay = delay;
        self
    }

    /// What becomes of gaps in the video of a recording.
    pub fn timeline(mut self, timeline: Timeline) -> Self {
        self.timeline = timeline;
        self
    }

    /// The caption channel to write out, or to put what is read on.
    pub fn channel(mut self, channel: impl Into<Option<Channel>>) -> Self {
        self.channel = channel.into();
        self
    }

    /// The teletext page to write out, or to put what is read on.
    pub fn page(mut self, page: impl Into<Option<PageNumber>>) -> Self {
        self.page = page.into();
        self
    }

    /// Picks the track by the languages that a transport stream's tables give. Where they give none, or
    /// a page is named too, it says what the language is: that chooses the alphabet, and labels DVB output.
    pub fn language(mut self, language: impl Into<Option<Language>>) -> Self {
        self.language = language.into();
        self
    }

    /// Makes a reader of a transport stream yield the frames of all its teletext streams, unless a PID is named.
    /// Times then go back from one stream to another, and [`Reader::origin`](crate::Reader::origin) tells them apart.
    /// That is for [`Writer::write_from`](crate::Writer::write_from) and its like, which find subtitles on any stream.
    pub fn all_streams(mut self, all: bool) -> Self {
        self.all_streams = all;
        self
    }

    /// The encoding of text input, by a label such as `windows-1250`, in place of detection.
    pub fn encoding<'a>(mut self, label: impl Into<Option<&'a str>>) -> Self {
        self.encoding = label.into().map(String::from);
        self
    }

    /// The alphabets to assume for teletext that names none.
    pub fn region(mut self, region: Region) -> Self {
        self.region = Some(region);
        self
    }

    /// The alphabets to use even for teletext that names others, as some does falsely.
    pub fn force_region(mut self, region: impl Into<Option<Region>>) -> Self {
        self.forced_region = region.into();
        self
    }

    /// A store for pages, with the alphabets that these options choose.
    pub fn page_store(&self) -> PageStore {
        let store = self.region.map_or_else(PageStore::default, PageStore::new);
        self.forced_region.into_iter().fold(store, PageStore::with_forced_region)
    }

    /// A decoder for subtitles, with the page and the alphabets that these options choose.
    pub(crate) fn subtitle_decoder(&self) -> Decoder {
        let decoder = self.page.into_iter().fold(Decoder::new(), Decoder::with_page);
        let decoder = self.region.into_iter().fold(decoder, Decoder::with_region);
        self.forced_region.into_iter().fold(decoder, Decoder::with_forced_region)
    }

    /// The stream to read in a transport stream that has several with teletext.
    pub fn pid(mut self, pid: impl Into<Option<u16>>) -> Self {
        self.pid = pid.into();
        self
    }

    /// How many T42 packets go into each field: 1 to 18, and by default 16.
    pub fn lines_per_field(mut self, lines: impl Into<Option<u8>>) -> Self {
        self.lines_per_field = lines.into();
        self
    }

    /// Reads SCC timecodes as clock time, which is how CCExtractor, vhs-decode and sccyou write them.
    pub fn wall_clock(mut self, wall_clock: bool) -> Self {
        self.wall_clock = wall_clock;
        self
    }

    /// Reads TTI as release 9b02cdc wrote it: with German and French swapped, and Italian and Czech.
    pub fn old_tti(mut self, old_tti: bool) -> Self {
        self.old_tti = old_tti;
        self
    }

    /// The timecode of the first picture, for SCC. A file that is read counts it as it counts its own
    /// timecodes, with or without drop-frame. One that is written counts as this one does.
    pub fn start(mut self, timecode: impl Into<Option<Timecode>>) -> Self {
        self.start = timecode.into();
        self
    }

    /// Gives your program's own names for the settings that errors and notices point to.
    ///
    /// ```
    /// use ivtv_vbi_formats::{Format, Hint, Options, Reader};
    ///
    /// let refusal = |options| Reader::new(&b""[..], Format::Text, &options).err().unwrap().to_string();
    /// assert!(refusal(Options::default()).ends_with("another format with `Reader::new`"));
    ///
    /// let options = Options::default().hints(|hint| match hint {
    ///     Hint::InputFormat => "File > Open As".into(),
    ///     other => other.to_string(),
    /// });
    /// assert!(refusal(options).ends_with("another format with File > Open As"));
    /// ```
    pub fn hints(mut self, word: fn(Hint) -> String) -> Self {
        self.wording = Wording(word);
        self
    }

    /// Makes a writer hold nothing back for a better choice later, as live capture needs,
    /// and tell of lost caption pairs, as a reader does.
    pub fn live(mut self, live: bool) -> Self {
        self.live = live;
        self
    }

    /// Whether frames before zero are there by the user's wish.
    pub(crate) fn moves_earlier(&self) -> bool {
        self.delay < Ticks::ZERO || self.start.is_some()
    }
}
