#![no_main]

use ivtv_vbi_mpeg::video::user_data::{Block, Form};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [top, bottom] = [true, false].map(|top_first| Block::parse(data, top_first));
    assert_eq!(top.as_ref().map(|block| block.form), Form::of(data));
    let (Some(top), Some(bottom)) = (top, bottom) else { return };
    assert!(top.entries.len() * 3 <= data.len() && top.entries.len() == bottom.entries.len());
    // Only SCTE-20 names its fields by their order.
    for (a, b) in top.entries.iter().zip(&bottom.entries) {
        assert!(a.pair == b.pair && (a.is_field_2 != b.is_field_2) == (top.form == Form::Scte20));
    }
    let shorter = Block::parse(&data[..data.len() - 1], true);
    assert!(shorter.is_none_or(|shorter| top.entries.starts_with(&shorter.entries)));
});
