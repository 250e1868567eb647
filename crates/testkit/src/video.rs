//! Program streams with true picture headers and stamps, and noise for pictures.

use crate::{noise, pack_header, pes};

/// How pictures are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scan {
    /// One picture a frame.
    Frames,
    /// Two field pictures a frame.
    Fields,
    /// Film: every other frame shows for three fields.
    Pulldown,
}

/// The recipe for a video, with groups of I B B P B B P B B P B B.
#[derive(Clone, Copy, Debug)]
pub struct Video {
    /// 30000/1001 frames a second, not 25.
    pub ntsc: bool,
    /// The number of coded frames.
    pub frames: u64,
    /// The stamp of the first displayed picture.
    pub first_pts: u64,
    /// Whether two B-pictures show before the first I-picture.
    pub open_gop: bool,
    /// Only every n-th picture has a stamp.
    pub stamp_every: usize,
    /// How pictures are coded.
    pub scan: Scan,
    /// The size of a coded frame.
    pub frame_bytes: usize,
}

/// A pack of a made-up stream.
#[derive(Clone, Debug)]
pub struct Pack {
    /// Its bytes.
    pub bytes: Vec<u8>,
    /// The coded frame that starts in it.
    pub picture: Option<u64>,
    /// The VBI frame that it holds.
    pub vbi: Option<u64>,
}

impl Default for Video {
    fn default() -> Self {
        Self {
            ntsc: false,
            frames: 75,
            first_pts: 48600,
            open_gop: false,
            stamp_every: 1,
            scan: Scan::Frames,
            frame_bytes: 300,
        }
    }
}

impl Video {
    /// The ticks from one frame of VBI to the next.
    pub fn period(&self) -> u64 {
        if self.ntsc { 3003 } else { 3600 }
    }

    /// The number of television frames that the video lasts.
    pub fn shown_frames(&self) -> u64 {
        self.fields_before(self.frames).div_ceil(2)
    }

    /// The stamp of television frame `index`.
    pub fn pts(&self, index: u64) -> u64 {
        self.first_pts + index * self.period()
    }

    pub(crate) fn fields_before(&self, frame: u64) -> u64 {
        2 * frame + if self.scan == Scan::Pulldown { frame.div_ceil(2) } else { 0 }
    }

    /// Display numbers in coded order, each with whether it is a B-picture.
    pub(crate) fn coded_order(self) -> impl Iterator<Item = (u64, bool)> {
        let anchors = (if self.open_gop { 2 } else { 0 }..self.frames + 2).step_by(3);
        anchors.flat_map(move |anchor| {
            let last = anchor.min(self.frames - 1);
            std::iter::once((last, false)).chain((anchor.saturating_sub(2)..last).map(|frame| (frame, true)))
        })
    }

    pub(crate) fn picture(&self, frame: u64, is_b: bool, is_intra: bool, filler: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.frame_bytes + 64);
        if is_intra {
            bytes.extend([0, 0, 1, 0xb3, 0x2d]);
            bytes.extend(if self.ntsc { [0x01, 0xe0, 0x24] } else { [0x02, 0x40, 0x23] });
            bytes.extend([0xff, 0xff, 0xe3, 0x80, 0, 0, 1, 0xb5, 0x14, 0x82, 0x00, 0x01, 0x00, 0x00]);
        }
        let structures: &[u8] = if self.scan == Scan::Fields { &[1, 2] } else { &[3] };
        for &structure in structures {
            let coding = if is_b {
                3
            } else if is_intra && structure != 2 {
                1
            } else {
                2
            };
            let repeat = u8::from(self.scan == Scan::Pulldown && frame.is_multiple_of(2)) << 1;
            bytes.extend([0, 0, 1, 0, (frame / 4) as u8, (frame as u8) << 6 | coding << 3 | 7, 0xff, 0xf8]);
            bytes.extend([0, 0, 1, 0xb5, 0x8f, 0xff, 0xf0 | structure, 0x41 | repeat, 0x80, 0, 0, 1, 1]);
            bytes.extend(&filler[..filler.len() / structures.len()]);
        }
        bytes
    }

    /// The packs, of at most 2048 bytes. Each picture starts one, and audio follows every fourth.
    pub fn packs(self) -> impl Iterator<Item = Pack> {
        self.edited_packs(|_, _| {})
    }

    /// The packs, after `edit` has had each coded frame with its display number.
    pub(crate) fn edited_packs(self, edit: impl Fn(u64, &mut Vec<u8>)) -> impl Iterator<Item = Pack> {
        let filler: Vec<u8> = noise(1, self.frame_bytes).into_iter().map(|byte| byte.max(2)).collect();
        let shown = move |frame: u64| self.first_pts + self.fields_before(frame) * self.period() / 2;
        self.coded_order().zip(0u64..).flat_map(move |((frame, is_b), coded)| {
            let dts = coded.checked_sub(1).map_or(self.first_pts.wrapping_sub(self.period()), shown);
            let mut picture = self.picture(frame, is_b, !is_b && frame % 12 < 3, &filler);
            edit(frame, &mut picture);
            let mut stamps =
                (coded as usize).is_multiple_of(self.stamp_every).then_some((shown(frame), (!is_b).then_some(dts)));
            let mut packs = Vec::new();
            let mut add = |packet: Vec<u8>| {
                let scr = dts.wrapping_sub(18000).wrapping_add(packs.len() as u64 * 20);
                let picture = packs.is_empty().then_some(coded);
                packs.push(Pack { bytes: [pack_header(scr), packet].concat(), picture, vbi: None });
            };
            let mut rest = picture.as_slice();
            while !rest.is_empty() {
                let (pts, dts) = stamps.take().map_or((None, None), |(pts, dts)| (Some(pts), dts));
                let room = 2025 - 5 * (usize::from(pts.is_some()) + usize::from(dts.is_some()));
                let (data, later) = rest.split_at(room.min(rest.len()));
                add(pes(0xe0, pts, dts, data));
                rest = later;
            }
            if coded % 4 == 1 {
                add(pes(0xc0, Some(dts), None, &filler[..filler.len().min(2020)]));
            }
            packs
        })
    }

    /// The whole stream.
    pub fn bytes(self) -> Vec<u8> {
        flatten(&self.packs().collect::<Vec<_>>())
    }
}

/// Puts the VBI pack that `vbi` makes for frame *n* after the start of coded picture *n*, as the drivers do.
pub fn splice(video: Video, mut vbi: impl FnMut(u64) -> Option<Vec<u8>>) -> impl Iterator<Item = Pack> {
    video.packs().flat_map(move |pack| {
        let due = |picture: u64| video.fields_before(picture).div_ceil(2);
        let frames = pack.picture.map_or(0..0, |picture| due(picture)..due(picture + 1));
        let added: Vec<_> =
            frames.filter_map(|index| Some(Pack { bytes: vbi(index)?, picture: None, vbi: Some(index) })).collect();
        std::iter::once(pack).chain(added)
    })
}

/// The bytes of `packs`.
pub fn flatten(packs: &[Pack]) -> Vec<u8> {
    packs.iter().flat_map(|pack| pack.bytes.iter().copied()).collect()
}
