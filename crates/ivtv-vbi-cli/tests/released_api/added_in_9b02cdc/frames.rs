//! `ivtv_vbi`.

use std::fmt::Debug;
use std::hash::Hash;
use std::io::{self, BufRead, Write};
use std::num::TryFromIntError;
use std::time::Duration;

use ivtv_vbi::{
    Demuxer, Diagnostic, Fault, Frame, MuxError, MuxSummary, Muxer, Pts, Reader, Rewriter, Ticks, Timeline,
};

use crate::Plain;

const _: fn(Demuxer, Timeline) -> Demuxer = Demuxer::with_timeline;
const _: fn(&mut Demuxer, u64) = Demuxer::restart_at;

const _: fn(&Diagnostic) -> Option<Ticks> = Diagnostic::time;
const _: fn(&Diagnostic) -> Option<Ticks> = Diagnostic::correction;

const _: &[Fault] = &[Fault::DoubtfulStamp];
has_fields!(Fault::Join { time: Ticks, jump: Ticks });
has_fields!(Fault::MissingVideo { time: Ticks, length: Ticks });

const _: fn(&Frame) -> Option<Pts> = Frame::video_pts;
const _: fn(&Frame) -> Option<Ticks> = Frame::join;
const _: fn(&mut Frame, Option<Ticks>) = Frame::set_join;

const fn pts_since_in_32_bits(this: Pts, a: Pts) -> Ticks {
    Pts::since_in_32_bits(this, a)
}
const fn pts_on_clock_of(this: Pts, a: Pts) -> Pts {
    Pts::on_clock_of(this, a)
}

implements!(Duration: TryFrom<Ticks, Error = TryFromIntError>);
implements!(Ticks: From<Duration>);

implements!(Timeline: Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Plain);
numbered!(Timeline: Auto = 0, Stamps = 1, Pictures = 2, Ffmpeg = 3);

const _: &[MuxError] = &[MuxError::Ended];
has_fields!(MuxError::OutOfOrder { time: Ticks, previous: Ticks });
has_fields!(MuxError::TooManyFrames { limit: usize });

const _: fn(&MuxSummary) -> u64 = MuxSummary::discarded;

const _: fn(Muxer, Timeline) -> Muxer = Muxer::with_timeline;
const _: fn(Muxer, usize) -> Muxer = Muxer::with_frame_limit;
const _: fn(&mut Muxer, Ticks) -> u64 = Muxer::discard_frames_from;
fn muxer_write_to(this: &mut Muxer, a: &mut (impl Write + ?Sized)) -> io::Result<()> {
    Muxer::write_to(this, a)
}
const _: fn(&mut Muxer) = Muxer::split;
const _: fn(&mut Muxer) -> bool = Muxer::take_split;
fn muxer_finish(this: &mut Muxer, a: &mut (impl Write + ?Sized)) -> Result<MuxSummary, MuxError> {
    Muxer::finish(this, a)
}

const _: fn(Rewriter, Timeline) -> Rewriter = Rewriter::with_timeline;
fn rewriter_push(this: &mut Rewriter, a: &[u8], b: &mut (impl Write + ?Sized)) -> io::Result<()> {
    Rewriter::push(this, a, b)
}
fn rewriter_finish(this: &mut Rewriter, a: &mut (impl Write + ?Sized)) -> io::Result<()> {
    Rewriter::finish(this, a)
}
fn rewriter_break_off(this: &mut Rewriter, a: &mut (impl Write + ?Sized)) -> io::Result<()> {
    Rewriter::break_off(this, a)
}
const _: fn(&mut Rewriter) = Rewriter::split;
const _: fn(&mut Rewriter) -> bool = Rewriter::take_split;
fn rewriter_write_to(this: &mut Rewriter, a: &mut (impl Write + ?Sized)) -> io::Result<()> {
    Rewriter::write_to(this, a)
}

fn reader_with_timeline<R: BufRead>(this: Reader<R>, a: Timeline) -> Reader<R> {
    Reader::with_timeline(this, a)
}
