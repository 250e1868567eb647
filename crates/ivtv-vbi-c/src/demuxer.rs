//! Bytes in, frames out.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use ivtv_vbi::{Event, Ticks};

use crate::boundary::{array, given, guarded, Status};
use crate::lines::Frame;
use crate::time::{tell_line_system, timeline_numbered};

/// Finds the VBI in a program stream that arrives in chunks of any size.
#[derive(Default)]
pub struct Demuxer {
    inner: ivtv_vbi::Demuxer,
    is_finished: bool,
    /// That of the frame last pulled.
    join: Option<Ticks>,
}

/// A demuxer at the start of a stream. Never NULL.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_new() -> Box<Demuxer> {
    Box::default()
}

/// Like ivtv_vbi_demuxer_new(), with one of IVTV_VBI_TIMELINE_* for what becomes of gaps in the video.
/// For any other number it gives NULL and a message.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_new_with_timeline(timeline: c_int) -> Option<Box<Demuxer>> {
    let inner = ivtv_vbi::Demuxer::new().with_timeline(timeline_numbered(timeline).ok()?);
    Some(Box::new(Demuxer { inner, ..Demuxer::default() }))
}

/// Frees a demuxer.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_free(demuxer: Option<Box<Demuxer>>) {
    drop(demuxer);
}

/// Takes the next bytes. Frames queue up until they are pulled.
#[no_mangle]
pub unsafe extern "C" fn ivtv_vbi_demuxer_push(demuxer: Option<&mut Demuxer>, bytes: *const u8, len: usize) -> Status {
    guarded(|| {
        // SAFETY: by the header's terms.
        let (demuxer, bytes) = (given(demuxer, "demuxer")?, unsafe { array(bytes, len, "bytes") }?);
        if demuxer.is_finished && !bytes.is_empty() {
            return Err(Status::ErrorEnded.saying("the stream has been finished"));
        }
        demuxer.inner.push(bytes);
        Ok(Status::Ok)
    })
}

/// Ends the stream, so that the last frames can be pulled.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_finish(demuxer: Option<&mut Demuxer>) -> Status {
    guarded(|| {
        let demuxer = given(demuxer, "demuxer")?;
        demuxer.inner.finish();
        demuxer.is_finished = true;
        Ok(Status::Ok)
    })
}

/// Starts again after a seek to any byte `offset`, and drops what was not pulled.
/// Times then count from there, so match frames to pictures by their `pts`. The first frame is a join.
/// Start 10 s before the target and decode up to it without drawing, since a subtitle is sent before it appears.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_restart(demuxer: Option<&mut Demuxer>, offset: u64) -> Status {
    guarded(|| {
        let demuxer = given(demuxer, "demuxer")?;
        if offset > i64::MAX as u64 {
            return Err(Status::ErrorArgument.saying("the offset is negative or too large"));
        }
        demuxer.inner.restart_at(offset);
        demuxer.is_finished = false;
        demuxer.join = None;
        Ok(Status::Ok)
    })
}

/// Call this until it gives EMPTY. With OK it has filled in `frame`.
/// With NOTICE or DAMAGE there is only a kind and a message, which has the byte offset, and reading goes on.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_pull(
    demuxer: Option<&mut Demuxer>,
    frame: Option<&mut MaybeUninit<Frame>>,
) -> Status {
    guarded(|| {
        let (demuxer, frame) = (given(demuxer, "demuxer")?, given(frame, "frame")?);
        while let Some(event) = demuxer.inner.pull() {
            match event {
                Event::Frame(found) => {
                    frame.write(Frame::new(&found));
                    demuxer.join = found.join();
                    return Ok(Status::Ok);
                }
                Event::Diagnostic(found) => {
                    let status = if found.fault().is_damage() { Status::Damage } else { Status::Notice };
                    return Ok(status.reporting(found.fault().kind(), found));
                }
                _ => {}
            }
        }
        Ok(Status::Empty)
    })
}

/// Tells whether a join, a cut or a restart lies just before the frame last pulled: OK and the `time` of that, or EMPTY.
/// A gap of over a second counts too. What the frames before it began, such as a caption or a page, is not continued.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_join(demuxer: Option<&Demuxer>, time: Option<&mut MaybeUninit<i64>>) -> Status {
    guarded(|| {
        let (demuxer, time) = (given(demuxer, "demuxer")?, given(time, "time")?);
        let Some(join) = demuxer.join else { return Ok(Status::Empty) };
        time.write(join.get());
        Ok(Status::Ok)
    })
}

/// Tells the line system, 525 or 625: by the video's frame rate, or else by the VBI. Until that is known, EMPTY and 0.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_line_system(
    demuxer: Option<&Demuxer>,
    lines: Option<&mut MaybeUninit<u32>>,
) -> Status {
    guarded(|| tell_line_system(given(demuxer, "demuxer")?.inner.info(), lines))
}
