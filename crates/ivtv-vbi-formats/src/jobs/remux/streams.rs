//! The streams of the input, between the container that they came in and the one that they go into.

use std::collections::{BTreeSet, VecDeque};

use ivtv_vbi::{Frame, Payload};
use ivtv_vbi_mpeg::mux::{Codec, Pictures, Sound};

use super::Container;
use crate::contract::Origin;
use crate::report::{Notices, Severity, count};

/// DVD video has up to 8 of sound and 32 of subpictures.
pub(super) const MAX_TRACKS: usize = 64;

/// How the input carried a track.
pub(super) enum Home {
    Program { id: u8, substream: Option<u8> },
    Transport { id: u8, kind: u8, descriptors: Vec<u8> },
}

/// A stream beside the video.
pub(super) struct Track {
    /// Its PID, or its id and substream.
    pub key: u16,
    name: String,
    pub codec: Codec,
    pub home: Home,
    pub sound: Sound,
}

pub(super) struct Streams {
    pub pictures: Pictures,
    pub tracks: Vec<Track>,
    /// The recording's own.
    pub frames: VecDeque<Frame>,
    /// Where its VBI or DVB teletext starts.
    pub first_vbi: Option<u64>,
    /// What its tables say of the pages, until that has been taken over.
    pub origin: Option<Origin>,
    pub notices: Notices,
    container: Container,
    left_out: BTreeSet<u16>,
}

impl Streams {
    pub(super) fn new(container: Container, notices: Notices) -> Self {
        let (pictures, tracks, frames, left_out) = Default::default();
        Self { pictures, tracks, frames, first_vbi: None, origin: None, notices, container, left_out }
    }

    /// The track with this key, which is started if it is new. `None` if the output cannot carry it.
    pub(super) fn track(
        &mut self,
        key: u16,
        codec: Codec,
        describe: impl FnOnce() -> (String, Home),
    ) -> Option<&mut Track> {
        if let Some(index) = self.tracks.iter().position(|track| track.key == key) {
            return Some(&mut self.tracks[index]);
        }
        if self.left_out.contains(&key) {
            return None;
        }
        let (name, home) = describe();
        let stays_at_home = matches!(home, Home::Program { .. }) == (self.container == Container::Program);
        if codec == Codec::Opaque && !stays_at_home {
            self.leave_out(key, || format!("{name}; between containers, only MPEG audio and AC-3 are"));
        } else if self.tracks.len() == MAX_TRACKS {
            self.leave_out(key, || format!("{name}, as there are {MAX_TRACKS} before it"));
        } else {
            self.tracks.push(Track { key, name, codec, home, sound: Sound::new(codec) });
            return self.tracks.last_mut();
        }
        None
    }

    pub(super) fn leave_out(&mut self, key: u16, name: impl FnOnce() -> String) {
        if self.left_out.insert(key) {
            self.notices.add(Severity::Warning, "stream-not-carried", None, format_args!("not carried: {}", name()));
        }
    }

    pub(super) fn finish(&mut self) {
        self.pictures.finish();
        self.tracks.iter_mut().for_each(|track| track.sound.finish());
    }

    pub(super) fn held_bytes(&self) -> usize {
        let sound: usize = self.tracks.iter().map(|track| track.sound.held_bytes()).sum();
        self.pictures.held_bytes() + sound + self.frames.len() * Payload::MAX_LEN
    }

    /// Tells what became of the video and the sound. True if nothing so far has been left out or changed.
    pub(super) fn report(&mut self) -> bool {
        let mut is_whole = self.notices.groups().iter().all(|group| group.severity() < Severity::Warning);
        let mut tell = |number: u64, severity, kind, message: String| {
            if number > 0 {
                self.notices.add(severity, kind, None, message);
                is_whole = false;
            }
        };
        let lost = self.pictures.lost_bytes();
        tell(
            lost,
            Severity::Warning,
            "broken-video",
            format!("left out {} of video that belong to no whole picture", count(lost, "byte")),
        );
        for Track { name, sound, .. } in &self.tracks {
            let (broken, cut, stray) = (sound.broken_bytes(), sound.cut_units(), sound.stray_stamps());
            tell(
                broken,
                Severity::Warning,
                "broken-sound",
                format!("left out {} of {name} that belong to no whole frame", count(broken, "byte")),
            );
            tell(
                cut,
                Severity::Note,
                "sound-at-joins",
                format!("left out {} of {name} that would overlap at a join", count(cut, "frame")),
            );
            tell(
                stray,
                Severity::Warning,
                "stray-sound",
                format!("{name} has {} far from the video's, so its sync there is a guess", count(stray, "stamp")),
            );
        }
        is_whole
    }
}
