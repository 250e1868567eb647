#![no_main]

use ivtv_vbi_formats::Format;
use ivtv_vbi_fuzz::{check_file, edit};
use ivtv_vbi_testkit::{CaptionForm, Multiplex, Scan, Video, flatten};

// The data is a stream, or edits to a sound one.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[mode, form], rest)) = data.split_first_chunk() else { return };
    if mode & 1 == 0 {
        return check_file(rest, Format::Video);
    }
    let video = Video {
        ntsc: true,
        frames: 36,
        frame_bytes: 4,
        open_gop: mode & 2 != 0,
        scan: [Scan::Frames, Scan::Fields, Scan::Pulldown][usize::from(mode >> 3 & 3) % 3],
        stamp_every: usize::from(mode >> 5) + 1,
        ..Video::default()
    };
    let forms = [CaptionForm::A53, CaptionForm::Scte20, CaptionForm::Dvd];
    let forms = &forms[usize::from(form % 3)..=usize::from((form % 3).max(form >> 6).min(2))];
    let mut packs = video.captioned(forms, |_, frame| [[0xc1, 0x80 | frame as u8], [0x80, 0x80]]).collect();
    edit(&mut packs, rest, 128);
    let mut stream = Multiplex::default();
    if mode & 4 == 0 {
        stream.bytes = flatten(&packs);
    } else {
        packs.iter().filter(|pack| pack.bytes.len() > 18).for_each(|pack| stream.put_video(0x31, pack));
    }
    check_file(&stream.bytes, Format::Video);
});
