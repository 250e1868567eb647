//! Video and frames in, a recording out.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use ivtv_vbi::{MuxError, Ticks, Timeline};

use crate::boundary::{array, given, guarded, CStatus};
use crate::lines::{gather, CLine};
use crate::time::{tell_line_system, timeline_numbered};

/// Times beyond this, some 400 years, are a caller's mistake, and sums of them would overflow.
const MAX_TIME: u64 = 1 << 50;

/// Merges frames into an MPEG-2 program stream. The video is held back until its frames are there.
pub struct CMuxer {
    inner: ivtv_vbi::Muxer,
    output: Vec<u8>,
    /// Whether the caller has been given `output`.
    is_handed_out: bool,
    is_finished: bool,
}

impl CMuxer {
    fn new(replace: bool, max_frames: usize, timeline: Timeline) -> Box<Self> {
        let inner = if replace { ivtv_vbi::Muxer::replacing() } else { ivtv_vbi::Muxer::new() };
        let inner = inner.with_frame_limit(if max_frames == 0 { usize::MAX } else { max_frames });
        Box::new(Self {
            inner: inner.with_timeline(timeline),
            output: Vec::new(),
            is_handed_out: false,
            is_finished: false,
        })
    }

    fn output(&mut self) -> (&mut ivtv_vbi::Muxer, &mut Vec<u8>) {
        if std::mem::take(&mut self.is_handed_out) {
            self.output.clear();
        }
        (&mut self.inner, &mut self.output)
    }
}

fn refusal(error: MuxError) -> CStatus {
    let status = match error {
        MuxError::OutOfOrder { .. } => CStatus::ErrorOrder,
        MuxError::TooManyFrames { .. } => CStatus::ErrorFull,
        MuxError::Ended => CStatus::ErrorEnded,
        MuxError::Io(_) => CStatus::ErrorInternal,
        _ => CStatus::ErrorData,
    };
    status.saying(error)
}

fn ticks(time: i64) -> Result<Ticks, CStatus> {
    if time.unsigned_abs() > MAX_TIME {
        return Err(CStatus::ErrorArgument.saying(format_args!("{time} is no time in ticks of 90 kHz")));
    }
    Ok(Ticks::new(time))
}

/// A muxer. Never NULL. With `replace` it takes out any VBI that the video has; without, that is ERROR_DATA.
/// At most `max_frames` wait for stalled video, at up to 1.6 KB each; 0 sets no limit.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_new(replace: bool, max_frames: usize) -> Box<CMuxer> {
    CMuxer::new(replace, max_frames, Timeline::default())
}

/// Like ivtv_vbi_muxer_new(), with one of IVTV_VBI_TIMELINE_* for what becomes of gaps in the video, and so for which
/// picture a frame's time names. For any other number it gives NULL and a message.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_new_with_timeline(
    replace: bool,
    max_frames: usize,
    timeline: c_int,
) -> Option<Box<CMuxer>> {
    Some(CMuxer::new(replace, max_frames, timeline_numbered(timeline).ok()?))
}

/// Frees a muxer.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_free(muxer: Option<Box<CMuxer>>) {
    drop(muxer);
}

/// Takes the next bytes of the program stream, in chunks of any size.
#[no_mangle]
pub unsafe extern "C" fn ivtv_vbi_muxer_push_video(
    muxer: Option<&mut CMuxer>,
    bytes: *const u8,
    len: usize,
) -> CStatus {
    guarded(|| {
        // SAFETY: by the header's terms.
        let (muxer, bytes) = (given(muxer, "muxer")?, unsafe { array(bytes, len, "bytes") }?);
        muxer.inner.push_video(bytes).map(|()| CStatus::Ok).map_err(refusal)
    })
}

/// Ends the video, so that the frames of its last pictures are wanted.
/// `break_off` is for a live stream stopped in mid-flow, and leaves out a last packet that is not whole.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_end_video(muxer: Option<&mut CMuxer>, break_off: bool) -> CStatus {
    guarded(|| {
        let muxer = &mut given(muxer, "muxer")?.inner;
        let ended = if break_off { muxer.break_off_video() } else { muxer.end_video() };
        ended.map(|()| CStatus::Ok).map_err(refusal)
    })
}

/// Takes a frame, such as one read() of a VBI device. Its time counts from the first displayed picture, and must
/// not go back. With DAMAGE, a line with a bad id or place was left out, and the others were taken.
#[no_mangle]
pub unsafe extern "C" fn ivtv_vbi_muxer_push_frame(
    muxer: Option<&mut CMuxer>,
    time: i64,
    lines: *const CLine,
    line_count: usize,
) -> CStatus {
    guarded(|| {
        // SAFETY: by the header's terms.
        let (muxer, lines) = (given(muxer, "muxer")?, unsafe { array(lines, line_count, "lines") }?);
        let (frame, status) = gather(ticks(time)?, lines);
        muxer.inner.push_frame(frame).map(|()| status).map_err(refusal)
    })
}

/// Lets the video up to `time` go without frames, as when the device is silent. INT64_MAX lets all of it go.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_no_frames_before(muxer: Option<&mut CMuxer>, time: i64) -> CStatus {
    guarded(|| {
        given(muxer, "muxer")?.inner.no_frames_before(Ticks::new(time));
        Ok(CStatus::Ok)
    })
}

/// Takes back the waiting frames from `time` on. It is the way out of ERROR_ORDER after a frame that was far ahead.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_discard_frames_from(muxer: Option<&mut CMuxer>, time: i64) -> CStatus {
    guarded(|| {
        given(muxer, "muxer")?.inner.discard_frames_from(Ticks::new(time));
        Ok(CStatus::Ok)
    })
}

/// Tells up to which time the video is ready for its frames, and whether it is waiting for any.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_progress(
    muxer: Option<&CMuxer>,
    video_time: Option<&mut MaybeUninit<i64>>,
    wants_frame: Option<&mut MaybeUninit<bool>>,
) -> CStatus {
    guarded(|| {
        let muxer = &given(muxer, "muxer")?.inner;
        let (video_time, wants_frame) = (given(video_time, "video_time")?, given(wants_frame, "wants_frame")?);
        video_time.write(muxer.video_time().get());
        wants_frame.write(muxer.wants_frame());
        Ok(CStatus::Ok)
    })
}

/// Tells the line system of the video, 525 or 625. Until that is known, EMPTY and 0.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_line_system(muxer: Option<&CMuxer>, lines: Option<&mut MaybeUninit<u32>>) -> CStatus {
    guarded(|| tell_line_system(given(muxer, "muxer")?.inner.info(), lines))
}

/// Asks for a new file at the next sequence header. Each file plays alone, and has the frames of its pictures.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_split(muxer: Option<&mut CMuxer>) -> CStatus {
    guarded(|| {
        given(muxer, "muxer")?.inner.split();
        Ok(CStatus::Ok)
    })
}

/// Gives up the current file, as when its disk is full. The next output begins a new file that plays alone, at the
/// first sequence header that has not been handed out. The bytes before that are lost. A pending split is dropped.
/// After ivtv_vbi_muxer_finish() it is ERROR_ENDED.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_abandon_file(muxer: Option<&mut CMuxer>) -> CStatus {
    guarded(|| {
        let muxer = given(muxer, "muxer")?;
        if muxer.is_finished {
            return Err(
                CStatus::ErrorEnded.saying("the recording is finished, and its last output is for the old file")
            );
        }
        muxer.inner.abandon_file();
        Ok(CStatus::Ok)
    })
}

/// Tells how many bytes ivtv_vbi_muxer_abandon_file() has dropped so far. It grows until the new file begins.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_abandoned_bytes(
    muxer: Option<&CMuxer>,
    count: Option<&mut MaybeUninit<u64>>,
) -> CStatus {
    guarded(|| {
        let (muxer, count) = (given(muxer, "muxer")?, given(count, "count")?);
        count.write(muxer.inner.abandoned_bytes());
        Ok(CStatus::Ok)
    })
}

/// Hands out as much of the recording as is certain, which may be nothing. The bytes are valid until the next call
/// with this muxer. With SPLIT they are the last of their file, and the next bytes begin a new one.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_output(
    muxer: Option<&mut CMuxer>,
    bytes: Option<&mut MaybeUninit<*const u8>>,
    len: Option<&mut MaybeUninit<usize>>,
) -> CStatus {
    guarded(|| {
        let (muxer, bytes, len) = (given(muxer, "muxer")?, given(bytes, "bytes")?, given(len, "len")?);
        let (inner, output) = muxer.output();
        inner.write_to(output).map_err(|error| refusal(error.into()))?;
        bytes.write(output.as_ptr());
        len.write(output.len());
        muxer.is_handed_out = true;
        Ok(if muxer.inner.take_split() { CStatus::Split } else { CStatus::Ok })
    })
}

/// Ends both inputs, and tells how many frames were embedded.
/// One more ivtv_vbi_muxer_output() then hands out all the rest, for the current file.
#[no_mangle]
pub extern "C" fn ivtv_vbi_muxer_finish(
    muxer: Option<&mut CMuxer>,
    embedded: Option<&mut MaybeUninit<u64>>,
) -> CStatus {
    guarded(|| {
        let (muxer, embedded) = (given(muxer, "muxer")?, given(embedded, "embedded")?);
        let (inner, output) = muxer.output();
        embedded.write(inner.finish(output).map_err(refusal)?.embedded());
        muxer.is_finished = true;
        Ok(CStatus::Ok)
    })
}
