//! Ends the teletext subtitles that are up at a join. The output has no joins, so only a header can do that.

use std::collections::BTreeMap;

use ivtv_vbi::{Frame, Line, Position};
use ivtv_vbi_services::teletext::{Outline, PageNumber};

use crate::formats::dvb::can_name;

#[derive(Default)]
pub(super) struct ShownSubtitles {
    /// For each magazine, the subtitle page being sent, with its header.
    open: [Option<(PageNumber, [u8; 42])>; 8],
    /// The pages that have had a row since they were last erased.
    shown: BTreeMap<PageNumber, [u8; 42]>,
}

impl ShownSubtitles {
    /// Follows a frame that is sent.
    pub(super) fn push(&mut self, frame: &Frame, is_subtitles: impl Fn(PageNumber) -> bool) {
        for packet in frame.lines().filter_map(|line| line.as_teletext()) {
            let Some(outline) = Outline::of(packet) else { continue };
            let open = &mut self.open[usize::from(outline.magazine() - 1)];
            if outline.is_header() {
                *open = outline.page().filter(|&page| is_subtitles(page)).map(|page| (page, *packet));
                if let Some((page, _)) = open.filter(|_| outline.erases()) {
                    self.shown.remove(&page);
                }
            } else if outline.continues_page() {
                self.shown.extend(*open);
            }
        }
    }

    /// `frame` with headers in front that erase the pages, if any are up. Its own teletext moves to later lines.
    pub(super) fn erase_in(&mut self, frame: &Frame) -> Option<Frame> {
        self.open = Default::default();
        // A receiver shows a page when the next header ends it.
        let headers = std::mem::take(&mut self.shown).into_values();
        let mut packets: Vec<_> =
            headers.flat_map(|header| [Outline::as_erasure(&header), Outline::as_filler(&header)]).collect();
        if packets.is_empty() {
            return None;
        }
        let mut erasing = frame.clone();
        erasing.retain(|line| line.as_teletext().is_none());
        let mut free: Vec<_> = Position::all().filter(|&position| erasing.line(position).is_none()).collect();
        packets.truncate(free.len() - (frame.len() - erasing.len()));
        packets.extend(frame.lines().filter_map(|line| line.as_teletext()));
        if packets.len() <= free.iter().filter(|&&position| can_name(position)).count() {
            free.retain(|&position| can_name(position));
        }
        free.into_iter().zip(&packets).for_each(|(position, packet)| erasing.set(Line::teletext(position, packet)));
        Some(erasing)
    }
}
