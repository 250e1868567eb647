//! Lines, frames, and the payload that stores them.

use std::mem::MaybeUninit;

use ivtv_vbi::{Payload, SlicedData, Ticks};

use crate::boundary::{array, given, guarded, CStatus};

/// The most lines in a frame.
pub const IVTV_VBI_MAX_LINES: usize = 36;
/// The length of the longest payload.
pub const IVTV_VBI_MAX_PAYLOAD: usize = 1552;
/// In place of a PTS.
pub const IVTV_VBI_NO_PTS: i64 = -1;

/// A line, laid out as `struct v4l2_sliced_vbi_data`. A pointer to those may be cast to a pointer to these.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CLine {
    /// `V4L2_SLICED_*`: 0x1 teletext, 0x400 VPS, 0x1000 captions, 0x4000 WSS.
    /// A line with 0 is ignored on input. On output it is of a service that V4L2 has no name for.
    pub id: u32,
    /// 0 or 1.
    pub field: u32,
    /// 6 to 23. On input, 0 is the service's usual line.
    pub line: u32,
    /// 0 on output.
    pub reserved: u32,
    /// The service's bytes, then filler.
    pub data: [u8; 48],
}

/// The lines of one picture.
#[repr(C)]
pub struct CFrame {
    /// Since the first displayed picture, and continuous across wraps and joins.
    pub time: i64,
    /// The 33-bit PTS of its picture, or IVTV_VBI_NO_PTS.
    pub pts: i64,
    /// How many of the lines are used.
    pub line_count: usize,
    /// In the order of transmission. The rest are zero.
    pub lines: [CLine; IVTV_VBI_MAX_LINES],
}

const _: () = assert!(size_of::<CLine>() == SlicedData::SIZE && IVTV_VBI_MAX_PAYLOAD == Payload::MAX_LEN);

impl CFrame {
    pub(crate) fn new(frame: &ivtv_vbi::Frame) -> Self {
        let mut lines = [CLine { id: 0, field: 0, line: 0, reserved: 0, data: [0; 48] }; IVTV_VBI_MAX_LINES];
        for (slot, line) in lines.iter_mut().zip(frame.lines()) {
            slot.id = line.service().v4l2_flag().unwrap_or(0).into();
            slot.field = u32::from(line.position().field().number() - 1);
            slot.line = line.position().line().into();
            slot.data[..line.data().len()].copy_from_slice(line.data());
        }
        let pts = frame.video_pts().map_or(IVTV_VBI_NO_PTS, |pts| pts.get() as i64);
        Self { time: frame.time().get(), pts, line_count: frame.len(), lines }
    }
}

/// A frame of the lines that fit in one, and whether all did. One bad line from a driver must not cost the others.
pub(crate) fn gather(time: Ticks, lines: &[CLine]) -> (ivtv_vbi::Frame, CStatus) {
    let (mut frame, mut status) = (ivtv_vbi::Frame::new(time), CStatus::Ok);
    for (index, line) in lines.iter().enumerate() {
        if let Err(error) = frame.insert_sliced(&SlicedData::new(line.id, line.field, line.line, line.data)) {
            status = CStatus::Damage.reporting("bad-packet", format_args!("lines[{index}] is left out: {error}"));
        }
    }
    (frame, status)
}

/// Reads the payload of a private stream 1 packet, from its "itv0" or "ITV0" on. The frame has time 0 and no PTS.
/// ERROR_DATA means that it is no VBI. With DAMAGE, the frame has the lines that are whole.
#[no_mangle]
pub unsafe extern "C" fn ivtv_vbi_payload_parse(
    bytes: *const u8,
    len: usize,
    frame: Option<&mut MaybeUninit<CFrame>>,
) -> CStatus {
    guarded(|| {
        // SAFETY: by the header's terms.
        let (bytes, frame) = (unsafe { array(bytes, len, "bytes") }?, given(frame, "frame")?);
        let payload = Payload::parse(bytes).map_err(|error| CStatus::ErrorData.saying(error))?;
        frame.write(CFrame::new(&payload.to_frame(Ticks::ZERO)));
        let damage = payload.faults().find(|fault| fault.is_damage());
        Ok(damage.map_or(CStatus::Ok, |fault| CStatus::Damage.reporting(fault.kind(), fault)))
    })
}

/// Writes lines as a payload, and its length to `len`. A `capacity` of IVTV_VBI_MAX_PAYLOAD is always enough.
/// With DAMAGE, a line with a bad id or place was left out.
#[no_mangle]
pub unsafe extern "C" fn ivtv_vbi_payload_encode(
    lines: *const CLine,
    line_count: usize,
    buffer: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> CStatus {
    guarded(|| {
        // SAFETY: by the header's terms.
        let (lines, len) = (unsafe { array(lines, line_count, "lines") }?, given(len, "len")?);
        given((!buffer.is_null()).then_some(()), "buffer")?;
        let ((frame, status), mut room) = (gather(Ticks::ZERO, lines), [0; Payload::MAX_LEN]);
        let payload = Payload::encode(&frame, &mut room);
        if payload.len() > capacity {
            return Err(CStatus::ErrorArgument.saying(format_args!("the payload needs {} bytes", payload.len())));
        }
        // SAFETY: the buffer has `capacity` bytes, and the payload is on our stack.
        unsafe { buffer.copy_from_nonoverlapping(payload.as_ptr(), payload.len()) };
        len.write(payload.len());
        Ok(status)
    })
}
