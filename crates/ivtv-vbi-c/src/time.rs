//! The rules for gaps in the video, and the line system.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use ivtv_vbi::{StreamInfo, Timeline};

use crate::boundary::{given, CStatus};

/// A cut of over a second closes up. A gap stays where bytes were lost, or a picture stands still.
pub const IVTV_VBI_TIMELINE_AUTO: c_int = 0;
/// Every gap stays, as in mpv.
pub const IVTV_VBI_TIMELINE_STAMPS: c_int = 1;
/// Every gap closes up, as in mkvmerge.
pub const IVTV_VBI_TIMELINE_PICTURES: c_int = 2;
/// A gap of up to 10 s stays and a longer one closes up, as when FFmpeg transcodes.
pub const IVTV_VBI_TIMELINE_FFMPEG: c_int = 3;

/// C passes a number, since an enum out of its range would be undefined behaviour here.
pub(crate) fn timeline_numbered(number: c_int) -> Result<Timeline, CStatus> {
    match number {
        IVTV_VBI_TIMELINE_AUTO => Ok(Timeline::Auto),
        IVTV_VBI_TIMELINE_STAMPS => Ok(Timeline::Stamps),
        IVTV_VBI_TIMELINE_PICTURES => Ok(Timeline::Pictures),
        IVTV_VBI_TIMELINE_FFMPEG => Ok(Timeline::Ffmpeg),
        _ => Err(CStatus::ErrorArgument.saying(format_args!("{number} is none of IVTV_VBI_TIMELINE_*"))),
    }
}

pub(crate) fn tell_line_system(info: StreamInfo, lines: Option<&mut MaybeUninit<u32>>) -> Result<CStatus, CStatus> {
    given(lines, "lines")?.write(info.line_system().map_or(0, |system| system.lines().into()));
    Ok(if info.line_system().is_some() { CStatus::Ok } else { CStatus::Empty })
}
