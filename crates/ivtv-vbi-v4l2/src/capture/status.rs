//! How a capture is going.

use ivtv_vbi::{Frame, Service, Ticks};

use crate::ServiceLines;
use crate::format::flag;

/// Counts and states of a capture so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub(crate) frames: u64,
    pub(crate) time: Ticks,
    pub(crate) services: u16,
    pub(crate) dropped: u64,
    pub(crate) flagged: u64,
    pub(crate) bad_packets: u64,
    pub(crate) overflowed: u64,
    pub(crate) late: u64,
    pub(crate) video_overflows: u64,
    pub(crate) signal: Option<bool>,
    pub(crate) silent: bool,
    pub(crate) video_stalled: bool,
    pub(crate) withheld: ServiceLines,
    pub(crate) format_changed: Option<Ticks>,
    pub(crate) input_changed: Option<Ticks>,
    pub(crate) controls_left: bool,
}

impl Status {
    pub(crate) fn count(&mut self, frame: &Frame) {
        self.frames += 1;
        self.time = frame.time();
        self.services = frame.lines().fold(self.services, |all, line| all | flag(line.service()));
    }

    /// Frames captured; at the end of a [`Bridge`](crate::Bridge) run, frames in the recording.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The time of the latest frame.
    pub fn time(&self) -> Ticks {
        self.time
    }

    /// The services seen.
    pub fn services(&self) -> impl Iterator<Item = Service> {
        Service::KNOWN.iter().copied().filter(|&service| self.services & flag(service) != 0)
    }

    /// Frames that the driver lost or [flagged](Self::flagged). Each is a gap, and shifts no later frame.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// Buffers that were left out because they had `V4L2_BUF_FLAG_ERROR`.
    pub fn flagged(&self) -> u64 {
        self.flagged
    }

    /// Packets that [`Frame::insert_sliced`] refused.
    pub fn bad_packets(&self) -> u64 {
        self.bad_packets
    }

    /// Frames that were captured, but lost because the queue to the output was full.
    pub fn overflowed(&self) -> u64 {
        self.overflowed
    }

    /// Frames that came after their video had been written. They are embedded further on, with their true time.
    pub fn late(&self) -> u64 {
        self.late
    }

    /// How often the video's queue filled up because the output was slow, so that a live encoder may have lost data.
    pub fn video_overflows(&self) -> u64 {
        self.video_overflows
    }

    /// Whether the input had a signal when last asked, which is once a second. `None` if nothing tells.
    pub fn signal(&self) -> Option<bool> {
        self.signal
    }

    /// False only if the [`signal`](Self::signal) is known to be absent.
    pub fn has_signal(&self) -> bool {
        self.signal != Some(false)
    }

    /// Whether the device has sent no good frame, not even an empty one, for 2 seconds.
    /// When the driver embeds: whether the last 2 seconds of video had no VBI pack.
    pub fn is_silent(&self) -> bool {
        self.silent
    }

    /// Whether a [`Bridge`](crate::Bridge) has been waiting for the next picture for 2 seconds.
    pub fn is_video_stalled(&self) -> bool {
        self.video_stalled
    }

    /// Lines that were asked for but are not captured, because the card was in use and its format is shared.
    pub fn withheld(&self) -> &ServiceLines {
        &self.withheld
    }

    /// When it was first seen that another program had changed the lines being captured. That is looked at once a second.
    pub fn format_changed(&self) -> Option<Ticks> {
        self.format_changed
    }

    /// When it was first seen that another program had selected another input.
    pub fn input_changed(&self) -> Option<Ticks> {
        self.input_changed
    }

    /// Whether the card is still set to embed after a recording, because another stream held its controls.
    pub fn left_controls_changed(&self) -> bool {
        self.controls_left
    }
}
