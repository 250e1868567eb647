//! Walks a piece by its outline, and reads the piece itself only where that leaves doubt.

use ivtv_vbi_mpeg::ps::{Ahead, Outline, Packs, Step};
use ivtv_vbi_mpeg::window::Walked;

use super::{Handler, Parser, Unread, Walk};

impl Parser {
    /// Finds what [`push`](Self::push) would, but the handler gets no units for the outline's steps.
    pub(crate) fn push_outlined(&mut self, piece: &[u8], outline: &Outline, handler: &mut impl Handler) {
        let start = self.state.offset + self.window.rest().len() as u64;
        self.push(outline.head(), handler);
        if self.finished || self.state.offset < start {
            return self.push(&piece[outline.head().len()..], handler);
        }
        let mut walk = Walk { state: &mut self.state, handler, unread: Vec::new() };
        let rest = walk.follow(outline, piece, start);
        let Walked { used, needed } = walk.over(Ahead { bytes: rest, is_last: false }, u64::MAX);
        walk.set_unread_aside();
        self.window.carry(&rest[used..], needed);
    }
}

impl<'b, H: Handler> Walk<'_, 'b, H> {
    /// Goes through the steps of a piece that begins at `start`, and returns the rest of it.
    fn follow(&mut self, outline: &'b Outline, piece: &'b [u8], start: u64) -> &'b [u8] {
        let unwalked = |offset: u64| &piece[(offset - start) as usize..];
        let mut copy_start = start;
        for (copy, step) in outline.steps() {
            let step_start = start + step.bytes.start as u64;
            if self.state.offset == copy_start && !copy.is_empty() {
                self.over(Ahead { bytes: copy, is_last: false }, step_start);
            }
            if self.state.offset < step_start {
                self.over(Ahead { bytes: unwalked(self.state.offset), is_last: false }, step_start);
                // It needs more than the piece has, and would for every later step.
                if self.state.offset < step_start {
                    break;
                }
            }
            if self.state.offset == step_start {
                self.take(step, &piece[step.bytes.clone()]);
            }
            copy_start = start + step.bytes.end as u64;
        }
        let (rest, tail) = (unwalked(self.state.offset), outline.tail());
        tail.len().checked_sub(rest.len()).map_or(rest, |walked| &tail[walked..])
    }

    /// Does all that the units of a step would do, unless they have to be read.
    #[inline(always)]
    fn take(&mut self, step: &Step, bytes: &'b [u8]) {
        let state = &mut *self.state;
        let clock = &mut state.video.clock;
        let needs_every_packet = !clock.has_video() || clock.counts_pictures() || state.vbi.holds_frames();
        if needs_every_packet || !state.scanner.is_in_step() || state.junk.is_some() {
            return;
        }
        clock.references(step.references);
        state.pack = None;
        let end = state.offset + bytes.len() as u64;
        match step.packs {
            Packs::Unstamped(count) => {
                state.info.packs += count;
                self.put_off(Unread::Packs(bytes));
            }
            Packs::Stamped(pack) => {
                state.info.packs += 1;
                state.offset += u64::from(pack.packet_at);
                self.video_packet(pack.stream_id, pack.packet(bytes));
            }
        }
        self.state.offset = end;
        self.reach();
    }
}
