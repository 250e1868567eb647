//! A strict reader for what `remux` writes, with none of the product's code.

use std::collections::BTreeMap;

use ivtv_vbi_testkit::{Pack, Video, driver_pack, pack_header, payload, pes, splice};

pub(crate) const VIDEO: u16 = 0x100;
/// MPEG-1 layer II at 48 kHz and 32 kbit/s.
pub(crate) const SOUND_FRAME_LEN: usize = 96;
pub(crate) const SOUND_FRAME_TICKS: u64 = 2160;

#[derive(Clone, Debug, Default)]
pub(crate) struct Packet {
    pub pts: u64,
    pub dts: u64,
    /// The latest PCR or SCR when it starts, and the time by which all of it has come.
    pub sent: u64,
    pub arrived: u64,
    /// The `P-STD_buffer_size` in its header, in bytes.
    pub buffer_size: Option<usize>,
    pub data: Vec<u8>,
}

#[derive(Default)]
pub(crate) struct Remuxed {
    /// By PID, or in a program stream by id, with the video as [`VIDEO`].
    pub streams: BTreeMap<u16, Vec<Packet>>,
    /// Each edition of the PMT: the type and descriptors of each stream.
    pub maps: Vec<Vec<(u8, Vec<u8>)>>,
}

fn stamp(bytes: &[u8]) -> u64 {
    let bits = bytes[..5].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    assert_eq!(bits & 0x1_0001_0001, 0x1_0001_0001);
    (bits >> 33 & 7) << 30 | (bits >> 17 & 0x7fff) << 15 | bits >> 1 & 0x7fff
}

impl Remuxed {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        let remuxed = if bytes[0] == 0x47 { Self::transport(bytes) } else { Self::program(bytes) };
        for (stream, packets) in &remuxed.streams {
            packets
                .windows(2)
                .for_each(|two| assert!(two[0].dts <= two[1].dts, "{stream:#x} goes back to {}", two[1].dts));
            for Packet { pts, dts, sent, .. } in packets {
                assert!(sent <= dts && dts <= pts && dts - sent < 90_000, "{stream:#x}: {dts} is sent at {sent}");
            }
        }
        remuxed
    }

    fn add(&mut self, stream: u16, pes: &[u8], sent: u64) {
        assert_eq!((&pes[..3], pes[6] >> 6), (&[0, 0, 1][..], 2));
        let (packets, data) = (self.streams.entry(stream).or_default(), &pes[9 + usize::from(pes[8])..]);
        let buffer_size = (pes[7] & 1 == 1).then(|| {
            let &[.., 0x1e, high @ 0x40..0x80, low] = &pes[..pes.len() - data.len()] else { panic!("{pes:x?}") };
            usize::from(u16::from_be_bytes([high & 0x1f, low])) * if high & 0x20 == 0 { 128 } else { 1024 }
        });
        match pes[7] & !1 {
            0 => packets.last_mut().unwrap().data.extend(data),
            flags => {
                let (pts, dts) = (stamp(&pes[9..]), stamp(&pes[if flags == 0xc0 { 14 } else { 9 }..]));
                packets.push(Packet { pts, dts, sent, arrived: u64::MAX, buffer_size, data: data.into() });
            }
        }
    }

    fn transport(bytes: &[u8]) -> Self {
        let (mut remuxed, mut counters) = (Self::default(), BTreeMap::new());
        let (mut clock, mut tables_sent) = (None, None);
        assert_eq!(bytes.len() % 188, 0);
        for packet in bytes.chunks(188) {
            assert_eq!(packet[0], 0x47);
            let (pid, starts) = (u16::from_be_bytes([packet[1] & 0x1f, packet[2]]), packet[1] & 0x40 != 0);
            let data = &packet[if packet[3] & 0x20 == 0 { 4 } else { 5 + usize::from(packet[4]) }..];
            assert_eq!(data.is_empty(), packet[3] & 0x10 == 0);
            if let Some(last) = counters.insert(pid, packet[3] & 15) {
                assert_eq!((last + u8::from(!data.is_empty())) % 16, packet[3] & 15, "PID {pid:#x}");
            }
            if packet[3] & 0x20 != 0 && packet[4] > 0 && packet[5] & 0x10 != 0 {
                let now = packet[6..11].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte)) >> 7;
                assert!(pid == VIDEO && clock.replace(now).is_none_or(|last| last < now && now - last <= 3600));
                assert!(now - *tables_sent.get_or_insert(now) <= 9000);
                for packets in remuxed.streams.values_mut() {
                    let on_their_way = packets.iter_mut().rev().take_while(|packet| packet.arrived == u64::MAX);
                    on_their_way.for_each(|packet| packet.arrived = now);
                }
            }
            match pid {
                0 => tables_sent = None,
                0x1000 => remuxed.add_map(&data[1..]),
                _ if starts => remuxed.add(pid, data, clock.unwrap()),
                _ if data.is_empty() => {}
                _ => remuxed.streams.get_mut(&pid).unwrap().last_mut().unwrap().data.extend(data),
            }
        }
        remuxed
    }

    fn add_map(&mut self, section: &[u8]) {
        let (mut rest, mut map) = (&section[12 + usize::from(section[11])..usize::from(section[2]) - 1], Vec::new());
        while let [kind, _, _, _, len, more @ ..] = rest {
            map.push((*kind, more[..usize::from(*len)].to_vec()));
            rest = &more[usize::from(*len)..];
        }
        if self.maps.last() != Some(&map) {
            self.maps.push(map);
        }
        assert_eq!(usize::from(section[5] >> 1 & 31), self.maps.len() - 1, "the version");
    }

    fn program(mut bytes: &[u8]) -> Self {
        let (mut remuxed, mut clock) = (Self::default(), None);
        while bytes != [0, 0, 1, 0xb9] {
            assert_eq!(bytes[..4], [0, 0, 1, 0xba]);
            let bits = bytes[4..10].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
            let now = (bits >> 43 & 7) << 30 | (bits >> 27 & 0x7fff) << 15 | bits >> 11 & 0x7fff;
            assert!(clock.replace(now).is_none_or(|last| last < now && now - last <= 63_000));
            let bytes_in_second = 50 * u64::from(u32::from_be_bytes([0, bytes[10], bytes[11], bytes[12]]) >> 2);
            bytes = &bytes[14 + usize::from(bytes[13] & 7)..];
            let packet;
            (packet, bytes) = bytes.split_at(6 + usize::from(u16::from_be_bytes([bytes[4], bytes[5]])));
            let stream = match packet[3] {
                0xbb | 0xbe => continue,
                0xe0 => VIDEO,
                0xbd => 0xbd00 | u16::from(packet[9 + usize::from(packet[8])] & 0xdf),
                id => id.into(),
            };
            remuxed.add(stream, packet, now);
            let latest = remuxed.streams.get_mut(&stream).unwrap().last_mut().unwrap();
            latest.arrived = now + (packet.len() as u64 * 90_000).div_ceil(bytes_in_second);
        }
        remuxed
    }

    /// The most that a decoder can hold of `stream`, whose every packet must have come by its DTS.
    pub(crate) fn peak_of_buffer(&self, stream: u16) -> usize {
        let packets = &self.streams[&stream];
        let held_with = |(index, new): (usize, &Packet)| {
            assert!(new.arrived <= new.dts, "{stream:#x}: {} has come at {}", new.dts, new.arrived);
            packets[..=index].iter().rev().take_while(|old| old.dts > new.sent).map(|old| old.data.len()).sum()
        };
        packets.iter().enumerate().map(held_with).max().unwrap()
    }

    /// In display order.
    pub(crate) fn pictures(&self) -> Vec<Packet> {
        let mut pictures = self.streams[&VIDEO].clone();
        pictures.sort_by_key(|picture| picture.pts);
        pictures
    }

    /// The coded video with its A/53 blocks taken out.
    pub(crate) fn bare_video(&self) -> Vec<u8> {
        self.streams[&VIDEO].iter().flat_map(|picture| picture.split().0).collect()
    }

    /// The pairs of a field in display order, each with the ticks from the first picture to its own.
    pub(crate) fn pairs(&self, field: u8) -> Vec<(u64, [u8; 2])> {
        let pictures = self.pictures();
        let timed = |picture: &Packet| {
            let (time, entries) = (picture.pts - pictures[0].pts, picture.split().1);
            entries.into_iter().filter(move |entry| entry[0] == 0xfb + field).map(move |[_, a, b]| (time, [a, b]))
        };
        pictures.iter().flat_map(timed).collect()
    }
}

impl Packet {
    /// A picture without its A/53 block, and the entries of that, which must be directly before the first slice.
    pub(crate) fn split(&self) -> (Vec<u8>, Vec<[u8; 3]>) {
        let find = |bytes: &[u8], needle: &[u8]| bytes.windows(needle.len()).position(|window| window == needle);
        let Some(start) = find(&self.data, b"\0\0\x01\xb2GA94\x03") else { return (self.data.clone(), Vec::new()) };
        let end = start + 12 + 3 * usize::from(self.data[start + 9] - 0xc0);
        assert_eq!((self.data[end - 1], find(&self.data, &[0, 0, 1, 1])), (0xff, Some(end)));
        assert_eq!(find(&self.data[end..], b"GA94"), None);
        ([&self.data[..start], &self.data[end..]].concat(), self.data[start + 11..end - 1].as_chunks().0.into())
    }
}

/// The payload of all packets with this id in a sound program stream.
pub(crate) fn elementary_stream(mut bytes: &[u8], id: u8) -> Vec<u8> {
    let mut stream = Vec::new();
    while let [0, 0, 1, found, high, low, ..] = *bytes {
        let len = match found {
            0xba => 14 + usize::from(bytes[13] & 7),
            _ => 6 + usize::from(u16::from_be_bytes([high, low])),
        };
        stream.extend(if found == id { &bytes[9 + usize::from(bytes[8])..len] } else { &[] });
        bytes = &bytes[len..];
    }
    stream
}

/// Two letters with parity that stand for the number of a frame.
pub(crate) fn pair(index: u64) -> [u8; 2] {
    [index / 26 % 26, index % 26]
        .map(|digit| b'A' + digit as u8)
        .map(|byte| byte | u8::from(byte.count_ones() % 2 == 0) << 7)
}

/// A frame of sound that holds the stamp it was made with.
pub(crate) fn sound_frame(pts: u64) -> Vec<u8> {
    let mut frame = [&[0xff, 0xfd, 0x14, 0xc0][..], format!("{pts:012}").as_bytes()].concat();
    frame.resize(SOUND_FRAME_LEN, 0x55);
    frame
}

pub(crate) fn made_at(frame: &Packet) -> u64 {
    str::from_utf8(&frame.data[4..16]).unwrap().parse().unwrap()
}

/// A driver's recording with the lines of `lines`, and with sound in packets that cut through its frames.
pub(crate) fn with_sound(video: Video, lines: impl Fn(u64) -> Vec<u8>) -> Vec<Pack> {
    const PACKET_LEN: usize = 250;
    let time = |frame: usize| video.first_pts + frame as u64 * SOUND_FRAME_TICKS;
    let frames = (0..).take_while(|&frame| time(frame) < video.pts(video.shown_frames()));
    let sound: Vec<u8> = frames.flat_map(|frame| sound_frame(time(frame))).collect();
    let mut packets = sound.chunks(PACKET_LEN).zip((0..).step_by(PACKET_LEN)).peekable();
    let mut packs = Vec::new();
    for pack in
        splice(video, |index| Some(driver_pack(video.pts(index), &lines(index)))).filter(|pack| pack.bytes[17] != 0xc0)
    {
        let due = pack.vbi.map(|index| if index + 1 == video.shown_frames() { u64::MAX } else { video.pts(index) });
        let scr =
            pack.vbi.and(packs.iter().rfind(|pack: &&Pack| pack.vbi.is_none())).map(|pack| pack.bytes[..14].to_vec());
        packs.push(pack);
        while let Some((data, at)) = packets.next_if(|&(_, at)| Some(time(at / SOUND_FRAME_LEN)) < due) {
            let first = at.div_ceil(SOUND_FRAME_LEN);
            let pts = (first * SOUND_FRAME_LEN < at + data.len()).then(|| time(first));
            let bytes = [scr.clone().unwrap_or(pack_header(0)), pes(0xc0, pts, None, data)].concat();
            packs.push(Pack { bytes, picture: None, vbi: None });
        }
    }
    packs
}

/// Field 1 counts up from 0, and field 2 from 300.
pub(crate) fn numbered_captions(index: u64) -> Vec<u8> {
    payload(&[(15, 4, &pair(index)), (33, 4, &pair(index + 300))])
}
