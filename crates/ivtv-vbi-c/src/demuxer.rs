//! Bytes in, frames out.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use ivtv_vbi::{Event, Ticks};

use crate::boundary::{array, given, guarded, CStatus};
use crate::lines::CFrame;
use crate::time::{tell_line_system, timeline_numbered};

/// Finds the VBI in a program stream that arrives in chunks of any size.
#[derive(Default)]
pub struct CDemuxer {
    inner: ivtv_vbi::Demuxer,
    is_finished: bool,
    /// That of the frame last pulled.
    join: Option<Ticks>,
}

/// A demuxer at the start of a stream. Never NULL.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_new() -> Box<CDemuxer> {
    Box::default()
}

/// Like ivtv_vbi_demuxer_new(), with one of IVTV_VBI_TIMELINE_* for what becomes of gaps in the video.
/// For any other number it gives NULL and a message.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_new_with_timeline(timeline: c_int) -> Option<Box<CDemuxer>> {
    let inner = ivtv_vbi::Demuxer::new().with_timeline(timeline_numbered(timeline).ok()?);
    Some(Box::new(CDemuxer { inner, ..CDemuxer::default() }))
}

/// Frees a demuxer.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_free(demuxer: Option<Box<CDemuxer>>) {
    drop(demuxer);
}

/// Takes the next bytes. Frames queue up until they are pulled.
#[no_mangle]
pub unsafe extern "C" fn ivtv_vbi_demuxer_push(
    demuxer: Option<&mut CDemuxer>,
    bytes: *const u8,
    len: usize,
) -> CStatus {
    guarded(|| {
        // SAFETY: by the header's terms.
        let (demuxer, bytes) = (given(demuxer, "demuxer")?, unsafe { array(bytes, len, "bytes") }?);
        if demuxer.is_finished && !bytes.is_empty() {
            return Err(CStatus::ErrorEnded.saying("the stream has been finished"));
        }
        demuxer.inner.push(bytes);
        Ok(CStatus::Ok)
    })
}

/// Ends the stream, so that the last frames can be pulled.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_finish(demuxer: Option<&mut CDemuxer>) -> CStatus {
    guarded(|| {
        let demuxer = given(demuxer, "demuxer")?;
        demuxer.inner.finish();
        demuxer.is_finished = true;
        Ok(CStatus::Ok)
    })
}

/// Starts again after a seek to any byte `offset`, and drops what was not pulled.
/// Times then count from there, so match frames to pictures by their `pts`. The first frame is a join.
/// Start 10 s before the target and decode up to it without drawing, since a subtitle is sent before it appears.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_restart(demuxer: Option<&mut CDemuxer>, offset: u64) -> CStatus {
    guarded(|| {
        let demuxer = given(demuxer, "demuxer")?;
        if offset > i64::MAX as u64 {
            return Err(CStatus::ErrorArgument.saying("the offset is negative or too large"));
        }
        demuxer.inner.restart_at(offset);
        demuxer.is_finished = false;
        demuxer.join = None;
        Ok(CStatus::Ok)
    })
}

/// Call this until it gives EMPTY. With OK it has filled in `frame`.
/// With NOTICE or DAMAGE there is only a kind and a message, which has the byte offset, and reading goes on.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_pull(
    demuxer: Option<&mut CDemuxer>,
    frame: Option<&mut MaybeUninit<CFrame>>,
) -> CStatus {
    guarded(|| {
        let (demuxer, frame) = (given(demuxer, "demuxer")?, given(frame, "frame")?);
        while let Some(event) = demuxer.inner.pull() {
            match event {
                Event::Frame(found) => {
                    frame.write(CFrame::new(&found));
                    demuxer.join = found.join();
                    return Ok(CStatus::Ok);
                }
                Event::Diagnostic(found) => {
                    let status = if found.fault().is_damage() { CStatus::Damage } else { CStatus::Notice };
                    return Ok(status.reporting(found.fault().kind(), found));
                }
                _ => {}
            }
        }
        Ok(CStatus::Empty)
    })
}

/// Tells whether a join, a cut or a restart lies just before the frame last pulled: OK and the `time` of that, or EMPTY.
/// A gap of over a second counts too. What the frames before it began, such as a caption or a page, is not continued.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_join(demuxer: Option<&CDemuxer>, time: Option<&mut MaybeUninit<i64>>) -> CStatus {
    guarded(|| {
        let (demuxer, time) = (given(demuxer, "demuxer")?, given(time, "time")?);
        let Some(join) = demuxer.join else { return Ok(CStatus::Empty) };
        time.write(join.get());
        Ok(CStatus::Ok)
    })
}

/// Tells the line system, 525 or 625: by the video's frame rate, or else by the VBI. Until that is known, EMPTY and 0.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_line_system(
    demuxer: Option<&CDemuxer>,
    lines: Option<&mut MaybeUninit<u32>>,
) -> CStatus {
    guarded(|| tell_line_system(given(demuxer, "demuxer")?.inner.info(), lines))
}
