//! Our structs and numbers against the kernel's header, checked by a C compiler.

use std::io::Write;
use std::mem::offset_of;
use std::process::{Command, Stdio};

use ivtv_vbi::{Service, SlicedData};

use crate::abi::*;

macro_rules! layout {
    ($ours:ty, $theirs:literal, $($member:ident),*) => {
        vec![
            (format!("sizeof(struct v4l2_{})", $theirs), size_of::<$ours>() as u64),
            $((format!("offsetof(struct v4l2_{}, {})", $theirs, stringify!($member).trim_start_matches("r#")), offset_of!($ours, $member) as u64)),*
        ]
    };
}

macro_rules! constants {
    ($($name:ident),*) => { vec![$((format!("V4L2_{}", stringify!($name)), $name as u64)),*] };
}

fn layouts<Word>() -> Vec<(String, u64)> {
    [
        layout!(Capability, "capability", card, bus_info, capabilities, device_caps),
        layout!(SlicedVbiCap, "sliced_vbi_cap", service_lines, r#type),
        layout!(SlicedVbiFormat, "sliced_vbi_format", service_lines, io_size),
        layout!(V4l2Format<Word>, "format", fmt),
        layout!(RequestBuffers, "requestbuffers", r#type, memory),
        layout!(Buffer<Word, Word>, "buffer", r#type, bytesused, flags, timestamp, sequence, memory, m, length),
        vec![(
            "offsetof(struct v4l2_format, fmt.pix.pixelformat)".into(),
            offset_of!(VideoFormat<Word>, pixelformat) as u64,
        )],
        layout!(Tuner, "tuner", name, signal),
        layout!(QueryControl, "queryctrl", flags),
        layout!(QueryMenu, "querymenu", index, name),
        layout!(ExtControl, "ext_control", size, value),
        layout!(ExtControls<Word>, "ext_controls", count, controls),
        layout!(SlicedData, "sliced_vbi_data",),
    ]
    .concat()
}

fn assert_in_c(flags: &[&str], facts: &[(String, u64)]) {
    let mut source = String::from("#include <stddef.h>\n#include <linux/videodev2.h>\n");
    source.extend(
        facts
            .iter()
            .map(|(expression, value)| format!("_Static_assert({expression} == {value}ull, \"{expression}\");\n")),
    );
    let mut compiler =
        Command::new("cc").args(flags).args(["-fsyntax-only", "-xc", "-"]).stdin(Stdio::piped()).spawn().unwrap();
    compiler.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    assert!(compiler.wait().unwrap().success());
}

#[test]
#[ignore = "needs a C compiler and the kernel's headers"]
fn this_machines_layouts_and_numbers_are_the_headers() {
    let constants = constants!(
        CAP_SLICED_VBI_CAPTURE,
        CAP_SLICED_VBI_OUTPUT,
        CAP_READWRITE,
        CAP_STREAMING,
        CAP_DEVICE_CAPS,
        BUF_TYPE_SLICED_VBI_CAPTURE,
        BUF_TYPE_SLICED_VBI_OUTPUT,
        MEMORY_MMAP,
        MEMORY_USERPTR,
        BUF_FLAG_ERROR,
        STD_525_60,
        STD_625_50,
        PIX_FMT_MPEG,
        BUF_TYPE_VIDEO_CAPTURE,
        CTRL_FLAG_GRABBED,
        INPUT_TYPE_TUNER,
        IN_ST_NO_POWER,
        IN_ST_NO_SIGNAL,
        CTRL_CLASS_MPEG,
        CID_MPEG_STREAM_TYPE,
        CID_MPEG_STREAM_VBI_FMT,
        MPEG_STREAM_VBI_FMT_NONE,
        MPEG_STREAM_VBI_FMT_IVTV,
        MPEG_STREAM_TYPE_MPEG2_PS,
        MPEG_STREAM_TYPE_MPEG2_DVD,
        MPEG_STREAM_TYPE_MPEG2_SVCD
    );
    let opcodes =
        crate::kernel::OPCODES.iter().map(|&(name, opcode)| (format!("VIDIOC_{name}"), u64::from(opcode))).collect();
    let names = ["TELETEXT_B", "CAPTION_525", "WSS_625", "VPS"];
    let flags = names
        .iter()
        .zip(Service::KNOWN)
        .map(|(name, service)| (format!("V4L2_SLICED_{name}"), service.v4l2_flag().unwrap().into()))
        .collect();
    let standards = "NTSC NTSC_M NTSC_M_JP NTSC_M_KR NTSC_443 PAL PAL_BG PAL_H PAL_I PAL_DK PAL_M PAL_N PAL_Nc PAL_60 \
        SECAM SECAM_DK SECAM_L SECAM_LC"
        .split(' ')
        .map(|name| (name, name.replace('_', "-")))
        .map(|(theirs, ours)| (format!("V4L2_STD_{theirs}"), crate::Standard::from_name(&ours).unwrap().id()))
        .collect();
    assert_in_c(
        &[],
        &[
            layouts::<usize>(),
            layout!(V4l2Input, "input", name, r#type, std, status),
            constants,
            opcodes,
            flags,
            standards,
        ]
        .concat(),
    );
}

#[test]
#[cfg(target_arch = "x86_64")]
#[ignore = "needs a C compiler with 32-bit headers"]
fn the_32_bit_layouts_are_the_headers() {
    assert_in_c(&["-m32"], &layouts::<u32>());
    // ARM and most others align 64-bit members to 8 bytes, as this machine does.
    assert_in_c(
        &["-m32", "-malign-double"],
        &[layouts::<u32>(), layout!(V4l2Input, "input", name, std, status)].concat(),
    );
}
