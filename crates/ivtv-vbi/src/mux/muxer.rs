//! Merges frames into a program stream.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Write};

use ivtv_vbi_mpeg::LOOK_AHEAD_BYTES;
use ivtv_vbi_mpeg::clock::VideoClock;

use super::frame_queue::FrameQueue;
use super::outlet::Outlet;
use super::remainder::Remainder;
use super::schedule::VbiSchedule;
use super::vbi_pack::VbiPack;
use super::{MuxError, MuxSummary};
use crate::stream::{Handler, Parser, Role};
use crate::{Diagnostic, Frame, StreamInfo, Ticks, Timeline};

/// The most video that waits for frames.
const MAX_HELD_BYTES: u64 = 4 * LOOK_AHEAD_BYTES;

/// Merges frames into an MPEG-2 program stream, taking both as they come.
///
/// Each frame becomes one pack in the drivers' layout, at a pack boundary near its picture. It
/// has a full 33-bit PTS and the SCR of the pack before it. Every byte of the video
/// comes out unchanged, and the output is the same for any chunking.
///
/// The video is held back until the frames that belong before it are there. That is so when a
/// later frame has been pushed, or after [`no_frames_before`](Self::no_frames_before) or
/// [`end_frames`](Self::end_frames); and in any case when 16 MiB are waiting.
///
/// ```no_run
/// use ivtv_vbi::{Field, Frame, Line, LineSystem, Muxer};
///
/// let video = std::fs::read("video.mpg")?;
/// let mut out = Vec::new();
/// let mut muxer = Muxer::new();
/// for index in 0..300 {
///     let mut frame = Frame::new(LineSystem::Lines525.frame_time(index));
///     frame.set(Line::caption(Field::First, &[0x80, 0x80]));
///     muxer.push_frame(frame)?;
/// }
/// muxer.end_frames();
/// for chunk in video.chunks(65536) {
///     muxer.push_video(chunk)?;
///     muxer.write_to(&mut out)?;
/// }
/// let summary = muxer.finish(&mut out)?;
/// println!("{} frames embedded", summary.embedded());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Muxer {
    pub(crate) parser: Parser,
    video: VideoInput,
    replace: bool,
    frames: FrameQueue,
    outlet: Outlet,
    has_video_ended: bool,
    is_finished: bool,
    pack: VbiPack,
    summary: MuxSummary,
}

#[derive(Debug, Default)]
struct VideoInput {
    remainder: Remainder,
    schedule: VbiSchedule,
    first_vbi: Option<u64>,
    diagnostics: VecDeque<Diagnostic>,
}

impl fmt::Debug for Muxer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Muxer")
            .field("video_time", &self.video_time())
            .field("waiting_frames", &self.frames.len())
            .field("waiting_bytes", &(self.video.remainder.waiting_len() + self.outlet.waiting_len() as u64))
            .field("is_splitting", &self.outlet.is_splitting())
            .field("is_finished", &self.is_finished)
            .field("summary", &self.summary)
            .finish_non_exhaustive()
    }
}

impl Default for Muxer {
    fn default() -> Self {
        Self::new()
    }
}

impl Muxer {
    /// A muxer for video that has no VBI yet.
    pub fn new() -> Self {
        Self {
            parser: Parser::with_clock(VideoClock::for_muxing()),
            video: VideoInput::default(),
            replace: false,
            frames: FrameQueue::new(),
            outlet: Outlet::default(),
            has_video_ended: false,
            is_finished: false,
            pack: VbiPack::default(),
            summary: MuxSummary::default(),
        }
    }

    /// A muxer that takes out any VBI that the video has, in whatever form.
    pub fn replacing() -> Self {
        Self { replace: true, ..Self::new() }
    }

    /// Chooses what becomes of gaps in the video, and so which picture a frame's time names.
    #[must_use]
    pub fn with_timeline(mut self, timeline: Timeline) -> Self {
        self.parser.clock_mut().set_timeline(timeline);
        self
    }

    /// Lets at most `limit` frames wait for their video, at up to 1.6 KB each. Any more are
    /// [`MuxError::TooManyFrames`], and the muxer goes on when the video does. By default there is no limit.
    #[must_use]
    pub fn with_frame_limit(mut self, limit: usize) -> Self {
        self.frames.limit = limit;
        self
    }

    /// Takes the next bytes of the program stream.
    pub fn push_video(&mut self, bytes: &[u8]) -> Result<(), MuxError> {
        if self.has_video_ended && !bytes.is_empty() {
            return Err(MuxError::Ended);
        }
        self.parser.push(bytes, &mut self.video);
        self.check_video()
    }

    /// Ends the program stream, so that [`wants_frame`](Self::wants_frame) asks for the frames
    /// of its last pictures. [`finish`](Self::finish) does this too.
    pub fn end_video(&mut self) -> Result<(), MuxError> {
        self.has_video_ended = true;
        if self.parser.finish(&mut self.video) {
            let VideoInput { remainder, schedule, .. } = &mut self.video;
            if let Some((position, header)) = remainder.end_pack() {
                schedule.keep_pack(position, header, self.parser.clock());
            }
            schedule.finish(remainder.end(), self.parser.clock());
        }
        self.check_video()?;
        match self.info() {
            info if !info.is_program_stream() => Err(MuxError::NotAProgramStream),
            info if info.video_duration().is_none() => Err(MuxError::NoVideo),
            _ => Ok(()),
        }
    }

    /// Like [`end_video`](Self::end_video) for a live stream that is stopped in mid-flow:
    /// a last packet that is not whole is left out.
    pub fn break_off_video(&mut self) -> Result<(), MuxError> {
        self.parser.break_off();
        self.end_video()
    }

    fn check_video(&self) -> Result<(), MuxError> {
        match self.video.first_vbi {
            _ if self.info().mpeg1 => Err(MuxError::Mpeg1),
            Some(offset) if !self.replace => Err(MuxError::AlreadyHasVbi { offset }),
            _ => Ok(()),
        }
    }

    /// Takes the next frame. Its time counts from the first displayed picture, and must not go back.
    pub fn push_frame(&mut self, frame: Frame) -> Result<(), MuxError> {
        if self.is_finished {
            return Err(MuxError::Ended);
        }
        let pushed = self.frames.push(frame);
        self.summary.outside += u64::from(matches!(pushed, Ok(false)));
        self.summary.discarded += u64::from(matches!(pushed, Err(MuxError::TooManyFrames { .. })));
        pushed.map(drop)
    }

    /// Takes back the waiting frames from `time` on, and tells how many they were.
    /// It is the way out when one frame was far ahead, and makes all later ones fail.
    ///
    /// ```
    /// use ivtv_vbi::{Frame, MuxError, Muxer, Ticks};
    ///
    /// let mut muxer = Muxer::new();
    /// muxer.push_frame(Frame::new(Ticks::SECOND * 3600))?;
    /// let frame = Frame::new(Ticks::SECOND);
    /// if let Err(MuxError::OutOfOrder { previous, .. }) = muxer.push_frame(frame.clone()) {
    ///     assert_eq!(muxer.discard_frames_from(previous), 1);
    ///     muxer.push_frame(frame)?;
    /// }
    /// # Ok::<(), MuxError>(())
    /// ```
    pub fn discard_frames_from(&mut self, time: Ticks) -> u64 {
        let count = self.frames.discard_from(time);
        self.summary.discarded += count;
        count
    }

    /// Lets the video up to `time` go without waiting for frames, as when a device is silent.
    /// A frame that comes after all is still embedded.
    pub fn no_frames_before(&mut self, time: Ticks) {
        self.frames.promise(time);
    }

    /// Lets all video go without waiting for frames.
    pub fn end_frames(&mut self) {
        self.no_frames_before(Ticks::new(i64::MAX));
    }

    /// Whether video is waiting for frames. Pushing only while this holds keeps memory flat.
    pub fn wants_frame(&self) -> bool {
        self.frames.complete_until() < self.video_time()
    }

    /// The time up to which the video is ready for its frames. It trails the input by about two pictures with a PTS.
    pub fn video_time(&self) -> Ticks {
        self.video.schedule.due
    }

    /// Writes as much of the merged stream as is certain, up to any [`split`](Self::split).
    ///
    /// After an error, `WouldBlock` too, the next call goes on at the first byte that `out` did not take.
    pub fn write_to(&mut self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        let mut attempt = self.outlet.begin(out)?;
        let VideoInput { remainder, schedule, .. } = &mut self.video;
        while let Some(&slot) = schedule.slots.front() {
            if self.frames.complete_until() < slot.due && remainder.end() - slot.at <= MAX_HELD_BYTES {
                break;
            }
            while let Some(frame) = self.frames.pop_before(slot.due) {
                let pts = slot.segment.pts_at(frame.time());
                self.outlet.put(remainder.take_up_to(slot.at), &mut attempt);
                self.outlet.put_vbi(self.pack.encode(&frame, slot.scr, pts), pts, &mut attempt);
                self.summary.embedded += 1;
                self.summary.late += u64::from(pts.since(slot.scr.base) < Ticks::ZERO);
            }
            schedule.slots.pop_front();
        }
        let certain = schedule.first_open_place().unwrap_or(remainder.decided());
        self.outlet.put(remainder.take_up_to(certain), &mut attempt);
        remainder.compact();
        self.outlet.end(attempt)
    }

    /// Asks for a new file at the next sequence header that has not been written.
    /// [`write_to`](Self::write_to) stops there until [`take_split`](Self::take_split) is called. Asking again before that does nothing.
    ///
    /// Each file plays alone. It has whole audio frames, and the VBI frames of its own pictures with their PTS
    /// unchanged. To sort them, the output is held until 30 to 75 pictures have followed the header, or 8 MiB.
    /// The B-pictures that start an open GOP refer to the file before, so players skip them.
    ///
    /// ```no_run
    /// # let (mut muxer, mut files) = (ivtv_vbi::Muxer::new(), 1);
    /// # let mut file = std::fs::File::create("1.mpg")?;
    /// // After each push:
    /// muxer.write_to(&mut file)?;
    /// if muxer.take_split() {
    ///     files += 1;
    ///     file = std::fs::File::create(format!("{files}.mpg"))?;
    /// }
    /// if muxer.video_time() >= ivtv_vbi::Ticks::SECOND * 600 * files {
    ///     muxer.split();
    /// }
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn split(&mut self) {
        self.outlet.split();
    }

    /// Whether the last byte before a [`split`](Self::split) has been written. If so, what is written next begins the new file.
    pub fn take_split(&mut self) -> bool {
        self.outlet.take_split()
    }

    /// Gives up the current file, as when its disk is full. What is written next begins a new file that plays alone.
    ///
    /// That file starts at the first sequence header that has not been written, and its first bytes are held back as for
    /// a [`split`](Self::split). The unwritten bytes before that header are lost, and counted in
    /// [`abandoned_bytes`](Self::abandoned_bytes). A split that was asked for is dropped, and so is one asked for before the new file begins.
    ///
    /// ```no_run
    /// # use std::{fs::File, io::ErrorKind};
    /// # let (mut muxer, mut file) = (ivtv_vbi::Muxer::new(), File::create("1.mpg")?);
    /// match muxer.write_to(&mut file) {
    ///     Err(error) if error.kind() == ErrorKind::StorageFull => {
    ///         file = File::create("/other/disk/2.mpg")?;
    ///         muxer.abandon_file();
    ///     }
    ///     other => other?,
    /// }
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn abandon_file(&mut self) {
        self.outlet.abandon_file();
    }

    /// How many bytes [`abandon_file`](Self::abandon_file) has cost so far. It grows until the new file begins.
    pub fn abandoned_bytes(&self) -> u64 {
        self.outlet.abandoned_len
    }

    /// Ends both inputs and writes the rest. It does not flush `out`. A split that has not been taken is given up.
    /// After [`MuxError::Io`] it can be called again.
    ///
    /// The rest of the video is written even if it turns out to have no pictures.
    pub fn finish(&mut self, out: &mut (impl Write + ?Sized)) -> Result<MuxSummary, MuxError> {
        let ended = self.end_video();
        self.check_video()?;
        self.is_finished = true;
        self.end_frames();
        self.outlet.give_up_split();
        self.write_to(out)?;
        self.summary.outside += self.frames.discard_from(Ticks::ZERO);
        ended.map(|()| self.summary)
    }

    /// The next damage found in the video, which is copied as it is. The latest 1024 are kept.
    pub fn pull_diagnostic(&mut self) -> Option<Diagnostic> {
        self.video.diagnostics.pop_front()
    }

    /// What is known about the video so far.
    pub fn info(&self) -> StreamInfo {
        self.parser.info()
    }
}

impl Handler for VideoInput {
    #[inline]
    fn unit(&mut self, role: Role, bytes: &[u8], offset: u64, clock: &mut VideoClock) {
        if matches!(role, Role::Vbi) {
            self.first_vbi.get_or_insert(offset);
        }
        let kept = self.remainder.push(role, bytes);
        self.schedule.unit(role, kept, offset, self.remainder.end(), clock);
    }

    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        if !diagnostic.fault().is_repairable() {
            if self.diagnostics.len() == 1024 {
                self.diagnostics.pop_front();
            }
            self.diagnostics.push_back(diagnostic);
        }
    }
}
