//! The subtitle half of a player. It keeps one demuxer and one decoder across all seeks.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Seek, SeekFrom};

use ivtv_vbi::{Demuxer, Event, Frame, Pts, Ticks};
use ivtv_vbi_services::subtitle::{Decoder, Track};

/// How far before the target to start reading. A subtitle is sent once, before it appears, and stays for seconds.
pub(crate) const PRE_ROLL: Ticks = Ticks::from_millis(10_000);
const PACK_LEN: usize = 2048;

pub(crate) struct Player<R> {
    input: R,
    demuxer: Demuxer,
    is_at_end: bool,
    decoder: Decoder,
    /// Whether the decoder has had no frame since the last seek, and still shows the old place.
    is_stale: bool,
    /// A frame that has been read, and whose picture is not due yet.
    early: Option<Frame>,
    /// The tracks that have had subtitles.
    tracks: BTreeSet<Track>,
}

impl<R: Read + Seek> Player<R> {
    pub(crate) fn new(input: R) -> Self {
        let (demuxer, decoder) = (Demuxer::new(), Decoder::new());
        Self { input, demuxer, is_at_end: false, decoder, is_stale: false, early: None, tracks: BTreeSet::new() }
    }

    /// Goes to the last frame before `pts`. It bisects the file, so the PTS must rise all through that.
    /// A player with a seek table looks the byte up there.
    pub(crate) fn seek(&mut self, pts: Pts) -> io::Result<()> {
        let (mut before, mut after) = (0, self.input.seek(SeekFrom::End(0))?);
        while after - before > 1 {
            let middle = before.midpoint(after);
            match self.first_pts_from(middle)? {
                Some(found) if found.since(pts) < Ticks::ZERO => before = middle,
                _ => after = middle,
            }
        }
        self.first_pts_from(before).map(drop)
    }

    /// Goes to a byte, and tells the PTS of the first frame after it.
    pub(crate) fn first_pts_from(&mut self, offset: u64) -> io::Result<Option<Pts>> {
        self.demuxer.restart_at(self.input.seek(SeekFrom::Start(offset))?);
        (self.is_at_end, self.is_stale) = (false, true);
        self.early = self.read_frame()?;
        Ok(self.early.as_ref().and_then(Frame::video_pts))
    }

    /// Decodes up to the picture with this PTS, and tells the text to draw on it.
    pub(crate) fn subtitles_at(&mut self, picture: Pts) -> io::Result<BTreeMap<Track, String>> {
        let is_due = |frame: &mut Frame| frame.video_pts().is_none_or(|pts| pts.since(picture) <= Ticks::ZERO);
        while let Some(frame) = self.early.take_if(is_due) {
            // The first frame after a seek is a join, at which the decoder clears its screens.
            self.decoder.push(&frame);
            self.is_stale = false;
            self.tracks.extend(std::iter::from_fn(|| self.decoder.pull_change()));
            // Cues that have ended wait in memory until they are pulled.
            while self.decoder.pull().is_some() {}
            self.early = self.read_frame()?;
        }
        let tracks = self.tracks.iter().filter(|_| !self.is_stale);
        Ok(tracks.filter_map(|&track| Some((track, self.decoder.on_screen(track)?.text()))).collect())
    }

    fn read_frame(&mut self) -> io::Result<Option<Frame>> {
        let mut buffer = [0; PACK_LEN];
        loop {
            match self.demuxer.pull() {
                Some(Event::Frame(frame)) => return Ok(Some(frame)),
                Some(_) => {}
                None if self.is_at_end => return Ok(None),
                None => match self.input.read(&mut buffer)? {
                    0 => {
                        self.demuxer.finish();
                        self.is_at_end = true;
                    }
                    len => self.demuxer.push(&buffer[..len]),
                },
            }
        }
    }
}
