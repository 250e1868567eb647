#![no_main]

use ivtv_vbi::{Frame, Line, LineSystem, Position};
use ivtv_vbi_formats::pages;
use ivtv_vbi_services::teletext::{PageStore, Region};

// The data is T42, one packet to a frame.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let frame = |(packet, number)| {
        let mut frame = Frame::new(LineSystem::Lines625.frame_time(number));
        frame.set(Line::teletext(Position::VPS, packet));
        frame
    };
    let frames: Vec<_> = data.as_chunks().0.iter().zip(0..).map(frame).collect();
    ivtv_vbi_fuzz::check_frames(&frames);

    let mut store = PageStore::new(Region::Hebrew);
    frames.iter().for_each(|frame| store.push(frame));
    let found = store.finish();
    for page in found.iter().take(3) {
        assert!(
            pages::plain(page).lines().count() == 25
                && !pages::plain(page).replace('\n', "").contains(char::is_control)
        );
        assert!(pages::colored(page).ends_with("\x1b[0m\n"));
    }
    pages::write_html(&found[..found.len().min(3)], "", &mut std::io::sink()).unwrap();
});
