//! One stream of frames on its way out: as teletext, WSS and VPS on a PID, or as IVTV packs.

use std::collections::VecDeque;

use ivtv_vbi::{Frame, LineSystem, Pts, Ticks};
use ivtv_vbi_mpeg::demux::{Stream, StreamIndex};
use ivtv_vbi_mpeg::ts::Descriptors;

use super::erasure::ShownSubtitles;
use super::listing::CA_DESCRIPTOR;
use super::pages::Pages;
use crate::contract::{Options, Origin};
use crate::formats::dvb::{TeletextStream, descriptor};
use crate::report::Notices;

const TELETEXT_ENTRY_LEN: usize = 5;
/// The VBI data, VBI teletext and teletext descriptors, which are made anew.
const REWRITTEN_DESCRIPTORS: [u8; 3] = [0x45, 0x46, 0x56];

pub(super) struct VbiTrack {
    /// `None` for the merged sources, and until the recording's own VBI starts.
    pub source: Option<StreamIndex>,
    pub pages: Pages,
    packets: TeletextStream,
    subtitles: ShownSubtitles,
    /// Those that are still to be sent.
    pub frames: VecDeque<Frame>,
    /// The joins that are still to come. Sparse teletext has no frame there.
    pub joins: VecDeque<Ticks>,
    /// The time up to which all frames have been taken in.
    pub complete_until: Option<Ticks>,
    /// Its place in the output's PMT.
    pub index: Option<usize>,
}

impl VbiTrack {
    pub(super) fn new(source: Option<StreamIndex>, pages: Pages, options: &Options) -> Self {
        let packets = TeletextStream::with_wss_and_vps(options);
        let (subtitles, frames, joins) = Default::default();
        Self { source, pages, packets, subtitles, frames, joins, complete_until: None, index: None }
    }

    /// The time of the next frame or join.
    pub(super) fn next_time(&self) -> Option<Ticks> {
        let (frame, join) = (self.frames.front().map(Frame::time), self.joins.front().copied());
        // A join goes with a frame that is less than a period after it.
        let join = join.filter(|&join| frame.is_none_or(|frame| frame - join >= LineSystem::Lines625.frame_period()));
        join.or(frame)
    }

    /// The PES packet for the [next time](Self::next_time), which has `frame`, or else only a join.
    pub(super) fn pes(
        &mut self,
        frame: Option<&Frame>,
        time: Ticks,
        pts: Pts,
        notices: &mut Notices,
    ) -> Option<Vec<u8>> {
        let mut erasing = None;
        while self.joins.pop_front_if(|join| *join <= time).is_some() {
            erasing = erasing.or_else(|| self.subtitles.erase_in(frame.unwrap_or(&Frame::new(time))));
        }
        let frame = erasing.as_ref().or(frame)?;
        self.subtitles.push(frame, |page| self.packets.lists(page));
        Some(self.packets.pes(frame, pts, notices))
    }

    /// What the PMT is to say of it, unless there is nothing to say yet. `source` is the input's stream.
    pub(super) fn descriptors(&mut self, source: Option<&Stream>) -> Option<Descriptors> {
        let mut origin = Origin::default();
        source.into_iter().for_each(|source| descriptor::read(source.descriptors(), &mut origin));
        self.pages.adopt(&origin);
        if !self.pages.has_lines() {
            return None;
        }
        self.packets.set_origin(&Origin { language: origin.language, ..self.pages.origin() });
        let mut bytes = if self.pages.has_teletext() { self.packets.descriptor().0 } else { Vec::new() };
        // VLC makes a track of each entry, so the subtitles go before the index page.
        bytes.get_mut(2..).into_iter().for_each(|entries| entries.rotate_left(TELETEXT_ENTRY_LEN));
        bytes.extend(self.pages.vbi_data_descriptor());
        let own = source.map(|source| source.descriptors().without(&REWRITTEN_DESCRIPTORS).without(&[CA_DESCRIPTOR]));
        Some(Descriptors([bytes, own.unwrap_or_default().0].concat()))
    }
}
