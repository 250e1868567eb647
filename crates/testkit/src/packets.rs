//! Packs, packets and payloads.

fn stamp(prefix: u8, ticks: u64) -> [u8; 5] {
    [
        prefix << 4 | (ticks >> 29) as u8 & 0x0e | 1,
        (ticks >> 22) as u8,
        (ticks >> 14) as u8 | 1,
        (ticks >> 7) as u8,
        (ticks << 1) as u8 | 1,
    ]
}

/// An MPEG-2 pack header without stuffing.
pub fn pack_header(scr: u64) -> Vec<u8> {
    let mut header = vec![0, 0, 1, 0xba];
    header.extend([
        0x44 | (scr >> 27) as u8 & 0x38 | (scr >> 28) as u8 & 3,
        (scr >> 20) as u8,
        (scr >> 12) as u8 & 0xf8 | 4 | (scr >> 13) as u8 & 3,
        (scr >> 5) as u8,
        (scr << 3) as u8 | 4,
    ]);
    header.extend([0x01, 0x01, 0x89, 0xc3, 0xf8]);
    header
}

/// An MPEG-2 packet.
pub fn pes(stream_id: u8, pts: Option<u64>, dts: Option<u64>, data: &[u8]) -> Vec<u8> {
    let flags = u8::from(pts.is_some()) << 1 | u8::from(dts.is_some());
    let stamps = [pts.map(|pts| stamp(flags, pts)), dts.map(|dts| stamp(1, dts))];
    let stamps: Vec<u8> = stamps.into_iter().flatten().flatten().collect();
    let len = u16::try_from(3 + stamps.len() + data.len()).expect("the data fits a packet");
    [&[0, 0, 1, stream_id][..], &len.to_be_bytes(), &[0x80, flags << 6, stamps.len() as u8], &stamps, data].concat()
}

/// A payload of lines, each given as its mask bit, id and data, in order. Filler is 0xEE.
pub fn payload(lines: &[(u8, u8, &[u8])]) -> Vec<u8> {
    let mask: u64 = lines.iter().map(|&(bit, ..)| 1 << bit).sum();
    let mut bytes = if lines.len() == 36 { b"ITV0".to_vec() } else { [&b"itv0"[..], &mask.to_le_bytes()].concat() };
    for &(_, id, data) in lines {
        let end = bytes.len() + 43;
        bytes.push(id);
        bytes.extend(data);
        bytes.resize(end, 0xee);
    }
    bytes.resize(bytes.len().next_multiple_of(4), 0xee);
    bytes
}

/// A VBI pack as the drivers write it: a constant clock reference, and a stamp cut to 32 bits.
pub fn driver_pack(pts: u64, payload: &[u8]) -> Vec<u8> {
    let pack = [0, 0, 1, 0xba, 0x44, 0x00, 0x0c, 0x66, 0x24, 0x01, 0x01, 0xd1, 0xd3, 0xfa, 0xff, 0xff, 0, 0, 1, 0xbd];
    let len = (payload.len() as u16 + 10).to_be_bytes();
    [&pack[..], &len, &[0x84, 0x80, 7], &stamp(2, pts & 0xffff_ffff), &[0xff, 0xff], payload].concat()
}
