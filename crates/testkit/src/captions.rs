//! Video with captions in its user data.

use crate::{Multiplex, Pack, Video};

const USER_DATA: [u8; 4] = [0, 0, 1, 0xb2];
const FIRST_SLICE: [u8; 4] = [0, 0, 1, 1];
const PICTURE: [u8; 4] = [0, 0, 1, 0];

/// A layout of captions in user data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CaptionForm {
    /// ATSC A/53, padded to 20 entries as broadcasts are.
    A53,
    /// SCTE-20.
    Scte20,
    /// One block after each group header, with the same marker on every entry.
    Dvd,
}

/// Whether a displayed field is field 2, and its pair.
type Entry = (bool, [u8; 2]);

impl CaptionForm {
    fn block(self, entries: &[Entry]) -> Vec<u8> {
        let mut bytes = USER_DATA.to_vec();
        match self {
            Self::A53 => {
                bytes.extend(b"GA94\x03\xd4\xff");
                bytes.extend(entries.iter().flat_map(|&(is_second, [a, b])| [0xfc | u8::from(is_second), a, b]));
                bytes.extend([0xfa, 0, 0].repeat(20 - entries.len()));
                bytes.push(0xff);
            }
            Self::Scte20 => {
                let mut bits = format!("{:05b}", entries.len());
                for (&(_, pair), displayed) in entries.iter().zip(1..) {
                    let [a, b] = pair.map(u8::reverse_bits);
                    bits += &format!("00{displayed:02b}01011{a:08b}{b:08b}1");
                }
                bits += "0000";
                bytes.extend([0x03, 0x81]);
                let bit = |chunk: &[u8], at: usize| chunk.get(at).map_or(1, |digit| digit - b'0');
                bytes
                    .extend(bits.as_bytes().chunks(8).map(|chunk| (0..8).fold(0, |sum, at| sum << 1 | bit(chunk, at))));
            }
            Self::Dvd => {
                bytes.extend(b"CC\x01\xf8");
                bytes.push(u8::from(!entries[0].0) << 7 | entries.len() as u8);
                bytes.extend(entries.iter().flat_map(|&(_, [a, b])| [0xff, a, b]));
            }
        }
        bytes
    }
}

fn find(bytes: &[u8], code: [u8; 4]) -> usize {
    bytes.windows(4).position(|window| window == code).expect("a picture has this start code")
}

impl Video {
    /// The packs, with captions in each of `forms`. `pairs` gives those of fields 1 and 2 for a television frame.
    pub fn captioned(
        self,
        forms: &[CaptionForm],
        pairs: impl Fn(CaptionForm, u64) -> [[u8; 2]; 2],
    ) -> impl Iterator<Item = Pack> {
        self.edited_packs(move |frame, picture| {
            let block = |form: CaptionForm, first: u64, end: u64| {
                let entry = |field: u64| (field % 2 == 1, pairs(form, field / 2)[field as usize % 2]);
                form.block(&(self.fields_before(first)..self.fields_before(end)).map(entry).collect::<Vec<_>>())
            };
            let slice = find(picture, FIRST_SLICE);
            picture[slice - 2] |=
                u8::from(self.fields_before(frame).is_multiple_of(2) && picture[slice - 3] & 3 == 3) << 7;
            for &form in forms {
                let (at, bytes) = match form {
                    CaptionForm::Dvd if picture[3] != 0xb3 => continue,
                    CaptionForm::Dvd => {
                        let (first, end) = self.group_of(frame);
                        (find(picture, PICTURE), [vec![0, 0, 1, 0xb8, 0, 8, 0, 0], block(form, first, end)].concat())
                    }
                    _ => (find(picture, FIRST_SLICE), block(form, frame, frame + 1)),
                };
                picture.splice(at..at, bytes);
            }
        })
    }

    /// The first frame to show of the group that the I-picture `intra` starts, and the first of the next.
    fn group_of(self, intra: u64) -> (u64, u64) {
        let anchors = || self.coded_order().filter(|&(_, is_b)| !is_b).map(|(frame, _)| frame);
        let start = |intra: u64| anchors().take_while(|&frame| frame < intra).last().map_or(0, |frame| frame + 1);
        (start(intra), anchors().find(|&frame| frame > intra && frame % 12 < 3).map_or(self.frames, start))
    }
}

impl Multiplex {
    /// Sends the video of a pack on `pid`, after its clock reference.
    pub fn put_video(&mut self, pid: u16, pack: &Pack) {
        let (header, packet) = pack.bytes.split_at(14);
        if packet[3] == 0xe0 {
            let bits = header[4..10].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
            self.clock(pid, (bits >> 43 & 7) << 30 | (bits >> 27 & 0x7fff) << 15 | bits >> 11 & 0x7fff);
            self.put(pid, packet);
        }
    }
}
