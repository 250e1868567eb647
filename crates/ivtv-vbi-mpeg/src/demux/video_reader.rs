//! Shows a programme's video to its clock and to the consumer, and reads as little of it as it can.
//!
//! Most bytes of a recording are slices, which neither needs. So video is *put off* until the next PTS. That mostly
//! shows that no header of interest was in it, and it is then dropped untouched.

use super::consumer::Detail;
use crate::clock::{DEFAULT_ORIGIN, PtsAndDts, VideoClock};
use crate::pes::Pes;
use crate::video::{Coding, Item, Structure, Walk, starts_access_unit};
use crate::{Pts, Ticks};

/// Past this much, video that was put off is read after all.
const MAX_PUT_OFF_LEN: usize = 1 << 20;

/// The video that was put off and is still in the caller's buffer.
pub(super) type PutOff<'b> = Vec<&'b [u8]>;

#[derive(Debug)]
pub(super) struct VideoReader {
    pub clock: VideoClock,
    walk: Walk,
    detail: Detail,
    is_reading: bool,
    /// The video that was put off in earlier buffers, and the length of all that was put off.
    set_aside: Vec<u8>,
    put_off_len: usize,
    /// Those of the latest packet with a PTS.
    pts_and_dts: Option<(Pts, Option<Pts>)>,
    seen: Seen,
    guessed_codec: Option<&'static str>,
}

/// What the headers have shown.
#[derive(Debug, Default)]
struct Seen {
    frames_since_pts: u64,
    has_b_pictures: bool,
    has_sequence_header: bool,
}

impl VideoReader {
    pub(super) fn new(clock: VideoClock) -> Self {
        Self {
            clock,
            walk: Walk::default(),
            detail: Detail::Nothing,
            is_reading: false,
            set_aside: Vec::new(),
            put_off_len: 0,
            pts_and_dts: None,
            seen: Seen::default(),
            guessed_codec: None,
        }
    }

    /// Gives the first picture a PTS, for video that has none.
    pub(super) fn count_from_origin(&mut self) {
        self.walk.take_pts(0, DEFAULT_ORIGIN);
    }

    /// What the packets seem to hold, unless they have proved to be MPEG-2.
    pub(super) fn other_codec(&self) -> Option<&'static str> {
        self.guessed_codec.filter(|_| !self.seen.has_sequence_header)
    }

    /// Where the next bytes are in the video, if the consumer wants them.
    #[inline(always)]
    pub(super) fn wanted_position(&self) -> Option<u64> {
        (self.detail == Detail::Everything).then(|| self.walk.position())
    }

    /// Takes the header of a PES packet that has the PTS `pts`, before its payload.
    #[inline]
    pub(super) fn pts(
        &mut self,
        offset: u64,
        pts: Pts,
        pes: Pes<'_>,
        put_off: &mut PutOff<'_>,
        found: impl FnMut(Item<'_>),
    ) {
        let timestamps = PtsAndDts::new(pts, pes.dts);
        let may_hold_headers = self.detail != Detail::Nothing && !self.follows_one_frame(pes.dts.unwrap_or(pts), pes);
        if may_hold_headers || self.clock.needs_count_before(timestamps) {
            self.catch_up(put_off, found);
        } else {
            self.drop_put_off(put_off);
        }
        self.clock.take_pts(offset, timestamps);
        self.walk.take_pts(offset, pts);
        (self.pts_and_dts, self.seen.frames_since_pts) = (Some((pts, pes.dts)), 0);
        if !self.seen.has_sequence_header {
            self.guessed_codec = self.guessed_codec.or_else(|| codec_by_first_unit(pes.payload));
        }
    }

    /// Sets how much is wanted from here on.
    #[inline]
    pub(super) fn set_detail(&mut self, detail: Detail, put_off: &mut PutOff<'_>) {
        (self.detail, self.is_reading) = (detail, detail != Detail::Nothing || self.clock.counts_pictures());
        if self.is_reading {
            self.drop_put_off(put_off);
        }
    }

    /// Takes the next video.
    #[inline(always)]
    pub(super) fn push<'b>(&mut self, video: &'b [u8], put_off: &mut PutOff<'b>, found: impl FnMut(Item<'_>)) {
        if self.is_reading {
            self.read(video, found);
            self.is_reading = self.detail != Detail::Headers || self.clock.counts_pictures() || !self.has_one_frame();
        } else if !video.is_empty() {
            put_off.push(video);
            self.put_off_len += video.len();
            if self.put_off_len > MAX_PUT_OFF_LEN {
                self.catch_up(put_off, found);
            }
        }
    }

    /// Puts off `pieces` of `len` bytes in all, unless [`push`](Self::push) would read some of them.
    #[inline(always)]
    pub(super) fn put_off_all<'b>(
        &mut self,
        pieces: impl Iterator<Item = &'b [u8]>,
        len: usize,
        put_off: &mut PutOff<'b>,
    ) -> bool {
        let can_put_off = !self.is_reading && self.put_off_len + len <= MAX_PUT_OFF_LEN;
        if can_put_off {
            put_off.extend(pieces);
            self.put_off_len += len;
        }
        can_put_off
    }

    /// Says that the next `len` bytes may be wrong.
    #[cold]
    pub(super) fn expect_errors(&mut self, len: usize, put_off: &mut PutOff<'_>, found: impl FnMut(Item<'_>)) {
        self.catch_up(put_off, found);
        self.walk.expect_errors(len);
    }

    /// Says that video is missing here, or that it has ended.
    #[cold]
    pub(super) fn interrupt(&mut self, put_off: &mut PutOff<'_>, mut found: impl FnMut(Item<'_>)) {
        self.catch_up(put_off, &mut found);
        self.walk.interrupt(|item| self.seen.take(item, &mut self.clock, self.detail, &mut found));
    }

    /// Copies what was put off, as the caller's buffer is going. Copying is cheaper than reading.
    pub(super) fn set_aside(&mut self, put_off: &[&[u8]]) {
        put_off.iter().for_each(|video| self.set_aside.extend_from_slice(video));
    }

    /// Whether the headers of just one frame have been read since the PTS, and its DTS is known. Its slices can then be put off.
    #[inline]
    fn has_one_frame(&self) -> bool {
        let Some((picture, (_, dts))) = self.walk.picture_in_slices().zip(self.pts_and_dts) else { return false };
        self.seen.frames_since_pts == 1
            && (picture.structure == Structure::Frame || picture.is_second_field)
            && (dts.is_some() || picture.coding == Coding::B || !self.seen.has_b_pictures)
    }

    /// Whether the packet with `next_dts` starts the very next frame, so that only slices lie before it.
    #[inline]
    fn follows_one_frame(&self, next_dts: Pts, next: Pes<'_>) -> bool {
        let sequence = self.walk.picture_in_slices().and_then(|picture| picture.sequence);
        let Some((sequence, (pts, dts))) = sequence.zip(self.pts_and_dts) else { return false };
        // A frame shows for two or three fields, and two frames for four or more.
        let under_four_fields = Ticks::new(1)..Ticks::new(sequence.picture_period.get() * 7 / 4);
        under_four_fields.contains(&next_dts.since(dts.unwrap_or(pts))) && starts_access_unit(next.payload)
    }

    #[inline]
    fn drop_put_off(&mut self, put_off: &mut PutOff<'_>) {
        if self.put_off_len > 0 {
            self.walk.skip(std::mem::take(&mut self.put_off_len));
            self.set_aside.clear();
            put_off.clear();
        }
    }

    /// Reads what was put off.
    fn catch_up(&mut self, put_off: &mut PutOff<'_>, mut found: impl FnMut(Item<'_>)) {
        let mut set_aside = std::mem::take(&mut self.set_aside);
        std::iter::once(&set_aside[..]).chain(put_off.drain(..)).for_each(|video| self.read(video, &mut found));
        set_aside.clear();
        (self.set_aside, self.put_off_len, self.is_reading) = (set_aside, 0, true);
    }

    #[inline]
    fn read(&mut self, video: &[u8], mut found: impl FnMut(Item<'_>)) {
        self.walk.push(video, |item| self.seen.take(item, &mut self.clock, self.detail, &mut found));
    }
}

impl Seen {
    #[inline]
    fn take(&mut self, item: Item<'_>, clock: &mut VideoClock, detail: Detail, found: &mut impl FnMut(Item<'_>)) {
        match item {
            Item::Timing(header) => return clock.header(header),
            Item::Sequence { .. } => self.has_sequence_header = true,
            Item::Picture(picture) => {
                self.frames_since_pts += u64::from(!picture.is_second_field);
                self.has_b_pictures |= picture.coding == Coding::B;
            }
            _ => {}
        }
        if detail != Detail::Nothing {
            found(item);
        }
    }
}

/// By the delimiter or the parameter set that an access unit starts with.
fn codec_by_first_unit(payload: &[u8]) -> Option<&'static str> {
    match payload {
        [0, 0, 0, 1, 0x46 | 0x40, 0x01, ..] => Some("HEVC"),
        [0, 0, 0, 1, 0x09 | 0x27 | 0x47 | 0x67, ..] => Some("H.264"),
        _ => None,
    }
}
