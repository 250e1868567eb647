//! Bytes in, frames out.

use std::mem::MaybeUninit;

use ivtv_vbi::Event;

use crate::boundary::{array, given, guarded, Status};
use crate::lines::Frame;

/// Finds the VBI in a program stream that arrives in chunks of any size.
#[derive(Default)]
pub struct Demuxer {
    inner: ivtv_vbi::Demuxer,
    is_finished: bool,
}

/// A demuxer at the start of a stream. Never NULL.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_new() -> Box<Demuxer> {
    Box::default()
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
/// Times then count from there, so match frames to pictures by their `pts`.
#[no_mangle]
pub extern "C" fn ivtv_vbi_demuxer_restart(demuxer: Option<&mut Demuxer>, offset: u64) -> Status {
    guarded(|| {
        let demuxer = given(demuxer, "demuxer")?;
        if offset > i64::MAX as u64 {
            return Err(Status::ErrorArgument.saying("the offset is negative or too large"));
        }
        demuxer.inner.restart_at(offset);
        demuxer.is_finished = false;
        Ok(Status::Ok)
    })
}

/// Call this until it gives EMPTY. With OK it has filled in `frame`.
/// With NOTICE or DAMAGE there is only a message, which has the byte offset, and reading goes on.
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
                    return Ok(Status::Ok);
                }
                Event::Diagnostic(found) if found.fault().is_damage() => return Ok(Status::Damage.saying(found)),
                Event::Diagnostic(found) => return Ok(Status::Notice.saying(found)),
                _ => {}
            }
        }
        Ok(Status::Empty)
    })
}
