//! The structs and constants of `linux/videodev2.h` that sliced VBI needs.
//!
//! All members are plain integers. Those that are as wide as a pointer have the type `Word`,
//! so that a test can check the 32-bit layouts on any machine.

use std::time::Duration;

pub(crate) const CAP_SLICED_VBI_CAPTURE: u32 = 0x40;
pub(crate) const CAP_SLICED_VBI_OUTPUT: u32 = 0x80;
pub(crate) const CAP_READWRITE: u32 = 0x0100_0000;
pub(crate) const CAP_STREAMING: u32 = 0x0400_0000;
pub(crate) const CAP_DEVICE_CAPS: u32 = 0x8000_0000;
pub(crate) const BUF_TYPE_VIDEO_CAPTURE: u32 = 1;
pub(crate) const BUF_TYPE_SLICED_VBI_CAPTURE: u32 = 6;
pub(crate) const BUF_TYPE_SLICED_VBI_OUTPUT: u32 = 7;
pub(crate) const MEMORY_MMAP: u32 = 1;
pub(crate) const MEMORY_USERPTR: u32 = 2;
pub(crate) const BUF_FLAG_ERROR: u32 = 0x40;
pub(crate) const STD_525_60: u64 = 0xf900;
pub(crate) const STD_625_50: u64 = 0x00ff_06ff;
pub(crate) const PIX_FMT_MPEG: u32 = u32::from_le_bytes(*b"MPEG");
pub(crate) const INPUT_TYPE_TUNER: u32 = 1;
pub(crate) const IN_ST_NO_POWER: u32 = 1;
pub(crate) const IN_ST_NO_SIGNAL: u32 = 2;
pub(crate) const CTRL_FLAG_GRABBED: u32 = 2;
pub(crate) const CTRL_CLASS_MPEG: u32 = 0x0099_0000;
pub(crate) const CID_MPEG_STREAM_TYPE: u32 = 0x0099_0900;
pub(crate) const CID_MPEG_STREAM_VBI_FMT: u32 = 0x0099_0907;
pub(crate) const MPEG_STREAM_TYPE_MPEG2_PS: i32 = 0;
pub(crate) const MPEG_STREAM_TYPE_MPEG2_DVD: i32 = 3;
pub(crate) const MPEG_STREAM_TYPE_MPEG2_SVCD: i32 = 5;
pub(crate) const MPEG_STREAM_VBI_FMT_NONE: i32 = 0;
pub(crate) const MPEG_STREAM_VBI_FMT_IVTV: i32 = 1;

/// The seconds and microseconds of a buffer's timestamp. The older
/// 32-bit systems have 32-bit time here, which kernels both old and new accept.
#[cfg(not(any(target_arch = "riscv32", target_arch = "x86_64")))]
type KernelTime = usize;
#[cfg(any(target_arch = "riscv32", target_arch = "x86_64"))]
type KernelTime = u64;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Capability {
    pub driver: [u8; 16],
    pub card: [u8; 32],
    pub bus_info: [u8; 32],
    pub version: u32,
    pub capabilities: u32,
    pub device_caps: u32,
    pub reserved: [u32; 3],
}

/// Service flags by field and line.
pub(crate) type LineTable = [[u16; 24]; 2];

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct SlicedVbiCap {
    pub service_set: u16,
    pub service_lines: LineTable,
    pub r#type: u32,
    pub reserved: [u32; 3],
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct SlicedVbiFormat {
    pub service_set: u16,
    pub service_lines: LineTable,
    pub io_size: u32,
    pub reserved: [u32; 2],
}

/// Its union has 200 bytes, and members that hold pointers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct V4l2Format<Word = usize> {
    pub r#type: u32,
    pub union_alignment: [Word; 0],
    pub fmt: SlicedVbiFormat,
    pub union_rest: [u32; 22],
}

/// The same struct as [`V4l2Format`], with a `v4l2_pix_format` in its union.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct VideoFormat<Word = usize> {
    pub r#type: u32,
    pub union_alignment: [Word; 0],
    pub size: [u32; 2],
    pub pixelformat: u32,
    /// In two parts, as longer arrays have no default.
    pub union_middle: [u32; 32],
    pub union_rest: [u32; 15],
}

const _: () = assert!(size_of::<VideoFormat>() == size_of::<V4l2Format>());

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct RequestBuffers {
    pub count: u32,
    pub r#type: u32,
    pub memory: u32,
    pub reserved: [u32; 2],
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Buffer<Word = usize, Time = KernelTime> {
    pub index: u32,
    pub r#type: u32,
    pub bytesused: u32,
    pub flags: u32,
    pub field: u32,
    pub timestamp: [Time; 2],
    pub timecode: [u32; 4],
    pub sequence: u32,
    pub memory: u32,
    /// A 32-bit offset in its first bytes, or a user pointer.
    pub m: Word,
    pub length: u32,
    pub reserved: [u32; 2],
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct V4l2Input {
    pub index: u32,
    pub name: [u8; 32],
    pub r#type: u32,
    pub audioset: u32,
    pub tuner: u32,
    pub std: u64,
    pub status: u32,
    pub capabilities: u32,
    pub reserved: [u32; 3],
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Tuner {
    pub index: u32,
    pub name: [u8; 32],
    pub type_to_audmode: [u32; 6],
    pub signal: i32,
    pub afc: i32,
    pub reserved: [u32; 4],
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct QueryControl {
    pub id: u32,
    pub r#type: u32,
    pub name: [u8; 32],
    pub range_and_default: [i32; 4],
    pub flags: u32,
    pub reserved: [u32; 2],
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct QueryMenu {
    pub id: u32,
    pub index: u32,
    pub name: [u8; 32],
    pub reserved: u32,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct ExtControl {
    pub id: u32,
    pub size: u32,
    pub reserved2: u32,
    pub value: i32,
    pub union_rest: u32,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct ExtControls<Word = usize> {
    pub which: u32,
    pub count: u32,
    pub error_idx: u32,
    pub request_fd: i32,
    pub reserved: u32,
    pub controls: Word,
}

impl Buffer {
    /// `None` for a time that no clock has.
    pub(crate) fn time(&self) -> Option<Duration> {
        let [seconds, micros] = self.timestamp.map(|part| u64::try_from(part.cast_signed()).ok());
        Duration::from_secs(seconds?).checked_add(Duration::from_micros(micros?))
    }
}

/// A fixed-size C string.
pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}
