//! Takes the VBI out of a stream, or puts it back in standard form.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Write};

use ivtv_vbi_mpeg::LOOK_AHEAD_BYTES;
use ivtv_vbi_mpeg::clock::VideoClock;
use ivtv_vbi_mpeg::ps::{PackHeader, Scr};

use super::MuxError;
use super::outlet::Outlet;
use super::pack_writer::scr_without_video;
use super::remainder::Remainder;
use super::vbi_pack::{VbiPack, with_note};
use crate::stream::{Handler, Parser, Role, StoredFrame, TimedFrame, Timing};
use crate::{Diagnostic, StreamInfo, Ticks, Timeline};

/// An SCR further than this from a frame's PTS is on the other side of a join.
const SAME_CLOCK: Ticks = Ticks::from_millis(2000);
/// The most frames that wait for the pack after them.
const MAX_OPEN_PLACES: usize = 512;

/// Copies a program stream, changing its VBI packs and no other byte.
///
/// It knows every form that the [`Demuxer`](crate::Demuxer) reads, and its output is the same for any chunking.
///
/// ```no_run
/// use ivtv_vbi::Rewriter;
///
/// let mut out = Vec::new();
/// let mut rewriter = Rewriter::repair();
/// for chunk in std::fs::read("recording.mpg")?.chunks(65536) {
///     rewriter.push(chunk, &mut out)?;
///     while let Some(diagnostic) = rewriter.pull_diagnostic() {
///         eprintln!("{diagnostic}");
///     }
/// }
/// rewriter.finish(&mut out)?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Default)]
pub struct Rewriter {
    parser: Parser,
    state: RewriteState,
    pack: VbiPack,
    outlet: Outlet,
    is_finished: bool,
}

impl fmt::Debug for Rewriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rewriter")
            .field("repairs", &self.state.repairs)
            .field("waiting_bytes", &(self.state.remainder.waiting_len() + self.outlet.waiting_len() as u64))
            .field("is_splitting", &self.outlet.is_splitting())
            .field("is_finished", &self.is_finished)
            .finish_non_exhaustive()
    }
}

/// Where a frame was found, and the SCRs of the packs on either side.
#[derive(Clone, Copy, Debug)]
struct FrameSite {
    position: u64,
    before: Option<Scr>,
    after: Option<Scr>,
}

#[derive(Debug, Default)]
struct RewriteState {
    repairs: bool,
    remainder: Remainder,
    timing: Timing,
    timed: VecDeque<TimedFrame>,
    /// Frames found in the current pack, whose place is where that pack ends.
    unplaced: usize,
    /// Places that wait for the next pack, and places that are complete.
    open: Vec<FrameSite>,
    places: VecDeque<FrameSite>,
    last_scr: Option<Scr>,
    diagnostics: VecDeque<Diagnostic>,
}

impl Rewriter {
    /// Removes the VBI. From a driver's recording, that gives back the encoder's own bytes.
    pub fn strip() -> Self {
        Self::default()
    }

    /// Rewrites each frame where it is, in standard form, with its true 33-bit PTS and
    /// the SCR of the pack next to it. Repairing twice changes nothing more.
    /// A PTS that is only [doubtful](crate::Fault::DoubtfulStamp) stays as it is. Where a time had to be decided, a note
    /// in the packet's header keeps the decision, and any [join](crate::Frame::join) that only the old PTSs showed.
    pub fn repair() -> Self {
        Self { state: RewriteState { repairs: true, ..RewriteState::default() }, ..Self::default() }
    }

    /// Chooses the timeline that diagnostics give their times on. The output does not depend on it.
    #[must_use]
    pub fn with_timeline(mut self, timeline: Timeline) -> Self {
        self.parser.clock_mut().set_timeline(timeline);
        self
    }

    /// Takes the next bytes, and writes as much as is certain. Bytes after [`finish`](Self::finish) are an error.
    ///
    /// The bytes are taken even if `out` fails, so do not push them again. The next call of this,
    /// [`write_to`](Self::write_to) or `finish` goes on at the first byte that `out` did not take.
    pub fn push(&mut self, bytes: &[u8], out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        if self.is_finished && !bytes.is_empty() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, MuxError::Ended));
        }
        self.parser.push(bytes, &mut self.state);
        self.write_to(out)
    }

    /// Ends the stream and writes the rest. It does not flush `out`. After an error it can be called again.
    pub fn finish(&mut self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        self.is_finished = true;
        self.outlet.give_up_split();
        let state = &mut self.state;
        self.parser.finish(state);
        let kept = state.remainder.end_pack();
        state.pack_decided(kept);
        state.place_frames(state.remainder.end());
        state.close_places(None);
        self.write_to(out)
    }

    /// Like [`finish`](Self::finish) for a live stream that is stopped in mid-flow:
    /// a last packet that is not whole is left out.
    pub fn break_off(&mut self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        self.parser.break_off();
        self.finish(out)
    }

    /// The next thing found wrong or unusual in the input. These queue up until they are pulled.
    pub fn pull_diagnostic(&mut self) -> Option<Diagnostic> {
        self.state.diagnostics.pop_front()
    }

    /// What is known about the input so far.
    pub fn info(&self) -> StreamInfo {
        StreamInfo { line_system: self.state.timing.line_system(self.parser.clock()), ..self.parser.info() }
    }

    /// Asks for a new file at the next sequence header, as [`Muxer::split`](crate::Muxer::split) does.
    pub fn split(&mut self) {
        self.outlet.split();
    }

    /// Whether the last byte before a [`split`](Self::split) has been written. If so, what is written next begins the new file.
    pub fn take_split(&mut self) -> bool {
        self.outlet.take_split()
    }

    /// Writes what an error or a split has left unwritten.
    pub fn write_to(&mut self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        let mut attempt = self.outlet.begin(out)?;
        let RewriteState { remainder, places, open, timed, .. } = &mut self.state;
        let ready = places.len().min(timed.len());
        for (place, TimedFrame { frame, sure_pts, note }) in places.drain(..ready).zip(timed.drain(..ready)) {
            let distance = |scr: &Scr| sure_pts.since(scr.base).abs();
            let scr = place.before.filter(|before| distance(before) <= SAME_CLOCK);
            let scr = scr.or([place.before, place.after].into_iter().flatten().min_by_key(distance));
            self.outlet.put(remainder.take_up_to(place.position), &mut attempt);
            let pack = self.pack.encode(&frame, scr.unwrap_or(scr_without_video(sure_pts)), sure_pts);
            let noted = note.map(|note| with_note(pack, note));
            self.outlet.put_vbi(noted.as_deref().unwrap_or(pack), sure_pts, &mut attempt);
        }
        let first_waiting = places.front().or(open.first()).map(|place| place.position);
        let certain = first_waiting.unwrap_or(remainder.decided());
        self.outlet.put(remainder.take_up_to(certain), &mut attempt);
        remainder.compact();
        self.outlet.end(attempt)
    }
}

impl RewriteState {
    fn pack_decided(&mut self, kept: Option<(u64, PackHeader)>) {
        if let Some((_, header)) = kept {
            self.close_places(Some(header.scr));
            self.last_scr = Some(header.scr);
        }
    }

    fn place_frames(&mut self, position: u64) {
        let place = FrameSite { position, before: self.last_scr, after: None };
        self.open.extend(std::iter::repeat_n(place, std::mem::take(&mut self.unplaced)));
    }

    fn close_places(&mut self, after: Option<Scr>) {
        self.places.extend(self.open.drain(..).map(|place| FrameSite { after, ..place }));
    }
}

impl Handler for RewriteState {
    #[inline]
    fn unit(&mut self, role: Role, bytes: &[u8], _: u64, _: &mut VideoClock) {
        let ends_pack = matches!(role, Role::PackHeader(_) | Role::EndCode | Role::Junk);
        let kept = self.remainder.push(role, bytes);
        if !self.repairs {
            return;
        }
        self.pack_decided(kept);
        if ends_pack {
            self.place_frames(self.remainder.end() - bytes.len() as u64);
        } else if self.unplaced > MAX_OPEN_PLACES {
            self.place_frames(self.remainder.decided());
        }
        let is_stale = |first: &FrameSite| self.remainder.decided().saturating_sub(first.position) > LOOK_AHEAD_BYTES;
        if self.open.len() > MAX_OPEN_PLACES || self.open.first().is_some_and(is_stale) {
            self.close_places(None);
        }
    }

    #[inline]
    fn reached(&mut self, offset: u64, clock: &mut VideoClock) {
        while let Some(timed) = self.timing.pop(clock, offset, |found| self.diagnostics.push_back(found)) {
            self.timed.push_back(timed);
        }
    }

    fn frame_found(&mut self) {
        self.unplaced += usize::from(self.repairs);
    }

    fn frame(&mut self, stored: StoredFrame) {
        if self.repairs {
            self.timing.push(stored.frame, stored.arrival, None);
        }
    }

    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push_back(diagnostic);
    }
}
