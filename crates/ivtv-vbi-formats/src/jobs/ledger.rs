//! Accounts for every byte of a recording that is copied.
//!
//! The demultiplexer counts the packing, the junk and each stream's payload. Whatever writes a piece of a payload
//! *claims* it. So a stream that no code knows of, or a piece that some code forgets, shows as left out.

use std::collections::BTreeMap;

use ivtv_vbi::Line;
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::demux::{Multiplex, Stream, StreamIndex};

use crate::report::{Notices, Severity, count};

/// Where each byte of a [`Remuxing`](crate::Remuxing)'s input went. Every byte is under exactly one heading.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ledger {
    input: u64,
    carried: u64,
    rewritten: u64,
    packing: u64,
    junk: u64,
    junk_with_data: u64,
    left_out: u64,
}

impl Ledger {
    /// The size of the input.
    pub fn input(&self) -> u64 {
        self.input
    }

    /// What the output has as it was: pictures, sound, other streams and their descriptors.
    pub fn carried(&self) -> u64 {
        self.carried
    }

    /// What the output has in another form: the data of lines, and aspect codes.
    pub fn rewritten(&self) -> u64 {
        self.rewritten
    }

    /// Headers, padding, idle lines, DVD navigation and tables, for which the output has its own.
    pub fn packing(&self) -> u64 {
        self.packing
    }

    /// Bytes in no packet. The output lacks them.
    pub fn junk(&self) -> u64 {
        self.junk
    }

    /// All else that the output lacks. The notices name each stream and the reason.
    pub fn left_out(&self) -> u64 {
        self.left_out
    }

    /// Whether the headings add up to the input. If not, this library has a fault, and the copy counts as incomplete.
    pub fn is_balanced(&self) -> bool {
        self.carried + self.rewritten + self.packing + self.junk + self.left_out == self.input
    }

    /// How many bytes that may hold something are not in the output. Zeros between packets hold nothing.
    pub fn lacking(&self) -> u64 {
        self.left_out + self.junk_with_data
    }
}

/// What became of some bytes of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Heading {
    Carried,
    Rewritten,
    Packing,
    LeftOut(Reason),
}

/// Why bytes are left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    /// The whole stream is, and this says why.
    Stream(&'static str),
    BrokenVideo,
    BrokenSound,
    SoundAtJoins,
    ReplacedCaptions,
    ReplacedVbi,
    LinesWithNoPlace,
    CaptionsPastTheEnd,
    /// It stays the last, as the end of a range in [`Claims::total`].
    Unclaimed,
}

impl Reason {
    /// The kind of the notice, and its words.
    fn explain(self, stream: &Stream, bytes: u64) -> (&'static str, String) {
        let bytes = count(bytes, "byte");
        let (kind, which) = match self {
            Self::Stream(why) => return ("stream-not-carried", format!("not carried: {stream} ({bytes}), as {why}")),
            Self::BrokenVideo => ("broken-video", "belong to no whole picture"),
            Self::BrokenSound => ("broken-sound", "belong to no whole frame"),
            Self::SoundAtJoins => ("sound-at-joins", "would overlap at a join"),
            Self::ReplacedCaptions => ("replaced", "are its old captions"),
            Self::ReplacedVbi => ("replaced", "are its old lines"),
            Self::LinesWithNoPlace => ("lines-left-out", "are lines with no place in the output"),
            Self::CaptionsPastTheEnd => ("captions-past-the-end", "are captions after the last picture"),
            Self::Unclaimed => ("unreadable-part", "are cut off, scrambled, damaged or of an unknown kind"),
        };
        (kind, format!("left out {bytes} of {stream} that {which}"))
    }
}

/// False for a caption pair of nulls, which only fills its line.
pub(crate) fn carries_data(line: Line<'_>) -> bool {
    line.as_caption().is_none_or(|[a, b]| (a | b) & 0x7f != 0)
}

#[derive(Debug, Default)]
pub(crate) struct Claims {
    claimed: BTreeMap<(StreamIndex, Heading), u64>,
    refused: BTreeMap<StreamIndex, &'static str>,
    /// The bytes of descriptors, which the demultiplexer has counted as tables.
    pub descriptors_carried: u64,
    pub descriptors_left_out: u64,
}

impl Claims {
    #[inline]
    pub(crate) fn add(&mut self, stream: StreamIndex, heading: Heading, bytes: u64) {
        if bytes > 0 {
            *self.claimed.entry((stream, heading)).or_default() += bytes;
        }
    }

    /// Claims the data of `lines`. That of idle ones is packing.
    pub(crate) fn add_lines<'a>(
        &mut self,
        stream: StreamIndex,
        heading: Heading,
        lines: impl IntoIterator<Item = Line<'a>>,
    ) {
        let (mut data, mut idle) = (0, 0);
        for line in lines {
            *if carries_data(line) { &mut data } else { &mut idle } += line.data().len() as u64;
        }
        self.add(stream, heading, data);
        self.add(stream, Heading::Packing, idle);
    }

    /// Gives the reason for whatever stays unclaimed of `stream`.
    pub(crate) fn refuse(&mut self, stream: StreamIndex, why: &'static str) {
        self.refused.insert(stream, why);
    }

    /// How many bytes of `stream` have been claimed.
    pub(crate) fn total(&self, stream: StreamIndex) -> u64 {
        self.claimed
            .range((stream, Heading::Carried)..=(stream, Heading::LeftOut(Reason::Unclaimed)))
            .map(|(_, bytes)| bytes)
            .sum()
    }

    /// Draws up the ledger of an input that has ended, and tells of all that is left out.
    pub(crate) fn settle(mut self, multiplex: &Multiplex, notices: &mut Notices) -> Ledger {
        for stream in &multiplex.streams {
            let unclaimed = stream.bytes.saturating_sub(self.total(stream.index));
            self.add(stream.index, Heading::LeftOut(self.why_unclaimed(stream, multiplex)), unclaimed);
        }

        let counts = multiplex.bytes;
        let mut ledger = Ledger {
            input: counts.input,
            carried: self.descriptors_carried,
            rewritten: 0,
            packing: counts.packing.saturating_sub(self.descriptors_carried + self.descriptors_left_out),
            junk: counts.junk,
            junk_with_data: counts.junk_with_data,
            left_out: counts.unsorted + self.descriptors_left_out,
        };
        let mut warn = |(kind, message): (_, String)| notices.add(Severity::Warning, kind, None, message);
        for ((stream, heading), bytes) in self.claimed {
            *match heading {
                Heading::Carried => &mut ledger.carried,
                Heading::Rewritten => &mut ledger.rewritten,
                Heading::Packing => &mut ledger.packing,
                Heading::LeftOut(reason) => {
                    warn(reason.explain(&multiplex[stream], bytes));
                    &mut ledger.left_out
                }
            } += bytes;
        }
        if counts.unsorted > 0 {
            warn((
                "unsorted-packets",
                format!("left out {} in packets of no known stream", count(counts.unsorted, "byte")),
            ));
        }
        if self.descriptors_left_out > 0 {
            let bytes = count(self.descriptors_left_out, "byte");
            warn((
                "descriptors-not-carried",
                format!("left out {bytes} of descriptors, such as languages, for which the output has no place"),
            ));
        }
        if !ledger.is_balanced() {
            warn((
                "unbalanced-ledger",
                format!("the bytes do not add up, which is a fault of this program: {ledger:?}"),
            ));
        }
        ledger
    }

    fn why_unclaimed(&self, stream: &Stream, multiplex: &Multiplex) -> Reason {
        let is_main_video = multiplex[stream.programme].video == Some(stream.index);
        Reason::Stream(match stream.codec {
            _ if let Some(why) = self.refused.get(&stream.index) => why,
            _ if multiplex.chosen != Some(stream.programme) && stream.entry.is_none() => {
                "no table says which video it goes with"
            }
            _ if multiplex.chosen != Some(stream.programme) => "it is another programme's",
            Codec::OtherVideo(_) => "only MPEG-2 video can be remuxed",
            Codec::Mpeg2Video if !is_main_video && stream.pid().is_none() => "it is a second video",
            Codec::Sections => "it comes in sections, which have no time",
            _ => return Reason::Unclaimed,
        })
    }
}
