#![no_main]

use ivtv_vbi_mpeg::Pts;
use ivtv_vbi_mpeg::video::{DisplayOrder, Item, Walk};

const PACKET_LEN: usize = 48;

/// All that is found in `video`, whose packets take their PTSs from their first byte.
fn walk(video: &[u8], chunk_len: usize) -> Vec<String> {
    let (mut walk, mut order, mut found) = (Walk::default(), DisplayOrder::default(), Vec::new());
    let (mut coded, mut shown) = (0, Vec::new());
    let mut take = |item: Item<'_>| {
        found.push(format!("{item:?}"));
        if let Item::Picture(picture) = item {
            assert_eq!(video[picture.position as usize..][..4], [0, 0, 1, 0]);
            assert!(picture.first_slice.is_none_or(|slice| video[slice as usize..].starts_with(&[0, 0, 1])));
            order.push(picture, coded);
            coded += 1;
            shown.extend(std::iter::from_fn(|| order.pop()).map(|shown| shown.data));
            assert!(coded - shown.len() <= 161);
        }
    };
    for (packet, offset) in video.chunks(PACKET_LEN).zip(0..) {
        if packet[0] % 2 == 0 {
            walk.take_pts(offset, Pts::new(u64::from(packet[0]) * 1501));
        }
        packet.chunks(chunk_len).for_each(|chunk| walk.push(chunk, &mut take));
    }
    walk.interrupt(&mut take);
    order.flush();
    shown.extend(std::iter::from_fn(|| order.pop()).map(|shown| shown.data));
    shown.sort();
    assert!(shown.into_iter().eq(0..coded), "every picture shows once");
    found
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| assert_eq!(walk(data, PACKET_LEN), walk(data, 1 + data.len() % 5)));
