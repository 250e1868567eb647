//! The frame headers of MPEG audio (ISO/IEC 11172-3 and 13818-3) and AC-3 (ATSC A/52).

/// So many bytes hold all that is needed of either header.
pub(crate) const HEADER_LEN: usize = 6;
/// Audio data can look like a header, but hardly like this many in a row.
const PROVING_FRAMES: usize = 3;

/// What the header of a frame says.
#[derive(Clone, Copy, Debug)]
pub struct AudioHeader {
    /// The size of the frame in bytes.
    pub len: usize,
    pub(crate) samples: i64,
    pub(crate) rate: i64,
}

impl AudioHeader {
    /// The header of MPEG audio that `bytes` begin with.
    pub fn mpeg(bytes: &[u8]) -> Option<Self> {
        let &[0xff, kind @ 0xe0..=0xff, rates, ..] = bytes else { return None };
        mpeg_header(kind, rates)
    }

    /// The header of AC-3 that `bytes` begin with.
    pub fn ac3(bytes: &[u8]) -> Option<Self> {
        let &[0x0b, 0x77, _, _, sizes, 0..=0x47, ..] = bytes else { return None };
        ac3_header(sizes)
    }
}

/// Where the first frame starts within `reach` bytes, as proved by the frames after it.
pub fn first_frame(bytes: &[u8], reach: usize, header: impl Fn(&[u8]) -> Option<AudioHeader>) -> Option<usize> {
    let is_proven = |start: usize| {
        let next = |&at: &usize| Some(at + header(bytes.get(at..)?)?.len);
        let (frames, end) = (1..=PROVING_FRAMES).zip(std::iter::successors(next(&start), next)).last()?;
        Some(frames == PROVING_FRAMES || end + HEADER_LEN > bytes.len())
    };
    (0..reach).find(|&start| is_proven(start) == Some(true))
}

fn mpeg_header(kind: u8, rates: u8) -> Option<AudioHeader> {
    let (divisor, layer) = ([Some(4), None, Some(2), Some(1)][usize::from(kind >> 3 & 3)]?, 4 - (kind >> 1 & 3));
    let rate = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? / divisor;
    let (kilobits, samples): ([i64; 14], i64) = match (divisor, layer) {
        (1, 1) => ([32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448], 384),
        (1, 2) => ([32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384], 1152),
        (1, 3) => ([32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320], 1152),
        (_, 1) => ([32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256], 384),
        (_, 2 | 3) => {
            ([8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160], if layer == 2 { 1152 } else { 576 })
        }
        _ => return None,
    };
    let kilobits = kilobits.get(usize::from(rates >> 4).checked_sub(1)?)?;
    let slot_len = if layer == 1 { 4 } else { 1 };
    let slots = samples * 125 * kilobits / (rate * slot_len) + i64::from(rates >> 1 & 1);
    Some(AudioHeader { len: (slots * slot_len) as usize, samples, rate })
}

fn ac3_header(sizes: u8) -> Option<AudioHeader> {
    const KILOBITS: [i64; 19] =
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
    let rate = *[48_000, 44_100, 32_000].get(usize::from(sizes >> 6))?;
    let words =
        KILOBITS.get(usize::from(sizes >> 1 & 31))? * 96_000 / rate + i64::from(rate == 44_100 && sizes & 1 == 1);
    Some(AudioHeader { len: 2 * words as usize, samples: 1536, rate })
}
