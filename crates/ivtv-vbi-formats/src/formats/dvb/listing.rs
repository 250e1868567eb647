//! What the tables of a multiplex say about its teletext streams.

use std::collections::BTreeSet;

use super::descriptor;
use super::multiplex::{Multiplex, is_teletext};
use crate::contract::{Kinship, Options, Origin};

impl Multiplex {
    /// The PIDs that the tables name as teletext.
    pub(super) fn listed_pids(&self) -> BTreeSet<u16> {
        let streams = self.tables.programmes().flat_map(|programme| &programme.streams);
        streams.filter(|stream| is_teletext(stream)).map(|stream| stream.pid).collect()
    }

    /// The first PID that lists the page that the user named, or else subtitles in their language.
    pub(super) fn pid_for(&self, options: &Options) -> Option<u16> {
        let mut streams = self.tables.programmes().flat_map(|programme| &programme.streams);
        let stream = streams.find(|stream| {
            let mut origin = Origin::default();
            descriptor::read(stream.descriptors(), &mut origin);
            origin.subtitles.iter().any(|listed| match options.page {
                Some(page) => listed.page == page,
                None => listed.language.is_some() && listed.language == options.language,
            })
        });
        stream.map(|stream| stream.pid)
    }

    /// Brings what is known about the stream on `pid` up to date.
    pub(super) fn describe(&self, pid: u16, main: u16, origin: &mut Origin) {
        let with = |pid: u16| {
            self.tables.programmes().filter(move |programme| programme.streams.iter().any(|stream| stream.pid == pid))
        };
        // Channels may share a stream, and a recording of one may keep the tables of all.
        let any_is_recorded = with(pid).any(|programme| self.has_video_of(programme));
        for programme in with(pid).filter(|programme| !any_is_recorded || self.has_video_of(programme)) {
            let entries = programme.streams.iter().filter(|stream| stream.pid == pid);
            entries.for_each(|stream| descriptor::read(stream.descriptors(), origin));
        }
        let is_apart = with(pid).next().is_some()
            && with(main).next().is_some()
            && !with(pid).any(|programme| with(main).any(|other| other == programme));
        origin.pid = Some(pid);
        origin.kinship = match (pid == main, is_apart) {
            (true, _) => Kinship::Main,
            (false, false) => Kinship::SameProgramme,
            (false, true) => Kinship::OtherProgramme,
        };
    }
}
