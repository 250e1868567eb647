//! One teletext stream of a transport stream, as timed frames.

use ivtv_vbi::{Frame, LineSystem, Pts, Ticks};

use super::packets::Packets;
use super::streams::{Streams, Teletext};
use super::{SYSTEM, units};
use crate::contract::{Content, Input, Options, Source};
use crate::report::{Error, Hint, Notices, Place, Severity};

/// Two seconds of teletext, in which every PMT and the video will have shown.
const PROBE_FRAMES: usize = 50;
/// Streams that carry only subtitles may pause for long. A longer step, or one back, is a join.
const LONGEST_GAP: Ticks = Ticks::from_millis(3_600_000);
/// Teletext that starts further before the video than this is on another clock.
const EARLIEST_START: Ticks = Ticks::from_millis(-10_000);

struct DvbSource<'a> {
    packets: Packets<'a>,
    streams: Streams,
    ended: bool,
    video_start: Option<Pts>,
    /// The last stamp that was trusted, with its time.
    trusted: Option<(Pts, Ticks)>,
    last_time: Option<Ticks>,
}

pub(crate) fn source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
    let mut source = DvbSource {
        packets: Packets::new(input),
        streams: Streams::default(),
        ended: false,
        video_start: None,
        trusted: None,
        last_time: None,
    };
    let is_wanted = |pid: u16| options.pid.is_none_or(|wanted| wanted == pid);
    while !source.ended
        && !source.streams.teletext.iter().any(|(&pid, stream)| is_wanted(pid) && stream.frames.len() >= PROBE_FRAMES)
    {
        source.read_packet(notices)?;
        source
            .streams
            .teletext
            .iter_mut()
            .filter(|(pid, _)| !is_wanted(**pid))
            .for_each(|(_, stream)| stream.frames.clear());
    }
    let Streams { teletext, programmes, .. } = &source.streams;
    let rank = |(pid, stream): &(&u16, &Teletext)| (!stream.has_lines, !programmes.contains_key(pid));
    let chosen = teletext.iter().filter(|(pid, _)| is_wanted(**pid)).min_by_key(rank).map(|(&pid, _)| pid);
    let others: Vec<_> = teletext.keys().filter(|&&pid| Some(pid) != chosen).map(|pid| format!("{pid:#x}")).collect();
    let others = others.join(", ");
    let Some(pid) = chosen else {
        return Err(match options.pid {
            Some(pid) if !others.is_empty() => Error::NothingFound(format!("PID {pid:#x} carries no teletext; these do: {others}")),
            _ => Error::NothingFound(
                "this is an MPEG transport stream with no DVB teletext. IVTV VBI lives only in program streams, so use the card's original \
                 recording; captions inside digital video need FFmpeg or CCExtractor"
                    .into(),
            ),
        });
    };
    if !others.is_empty() && options.pid.is_none() {
        notices.add(
            Severity::Note,
            "other-streams",
            None,
            format_args!(
                "reading the teletext on PID {pid:#x}; there is more on {others} ({})",
                notices.word(Hint::Pid)
            ),
        );
    }
    source.video_start = source.streams.video_start(pid);
    source.streams.teletext.retain(|&other, _| other == pid);
    source.streams.chosen = Some(pid);
    Ok(Content::Frames(Box::new(source)))
}

impl DvbSource<'_> {
    fn read_packet(&mut self, notices: &mut Notices) -> Result<(), Error> {
        match self.packets.next(notices)? {
            Some((offset, packet)) => self.streams.push(offset, packet),
            None => {
                self.ended = true;
                self.streams.teletext.values_mut().for_each(Teletext::end_pes);
            }
        }
        Ok(())
    }

    fn time_of(&mut self, stamp: Option<Pts>, next_stamp: Option<Pts>, place: Place, notices: &mut Notices) -> Ticks {
        let follows_on = self.last_time.map_or(Ticks::ZERO, |last| last + SYSTEM.frame_period());
        let Some(stamp) = stamp else {
            return follows_on;
        };
        let time = match self.trusted {
            None => self
                .video_start
                .map(|start| stamp.since(start))
                .filter(|time| (EARLIEST_START..LONGEST_GAP).contains(time))
                .filter(|_| self.last_time.is_none()),
            Some((last, time)) => {
                let step =
                    |stamp: Pts| Some(stamp.since(last)).filter(|step| (Ticks::ZERO..=LONGEST_GAP).contains(step));
                // If the next stamp carries on from the last but not from this one, this one is broken.
                if next_stamp.and_then(step).is_some_and(|next| step(stamp).is_none_or(|this| this > next)) {
                    notices.add(
                        Severity::Damage,
                        "wrong-stamp",
                        Some(place),
                        "a time stamp does not fit its neighbours; the frame follows the one before",
                    );
                    return follows_on;
                }
                if step(stamp).is_none() {
                    notices.add(
                        Severity::Note,
                        "join",
                        Some(place),
                        format_args!("the recording was joined or cut at {follows_on}; time runs on"),
                    );
                }
                step(stamp).map(|step| time + step)
            }
        };
        self.trusted.insert((stamp, time.unwrap_or(follows_on))).1
    }
}

impl Source for DvbSource<'_> {
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error> {
        while !self.ended && self.streams.teletext.values().all(|stream| stream.frames.len() < 3) {
            self.read_packet(notices)?;
        }
        let Some(stream) = self.streams.teletext.values_mut().next() else {
            return Ok(None);
        };
        notices.absorb(std::mem::take(&mut stream.notices));
        let Some((offset, mut frame)) = stream.frames.pop_front() else {
            return Ok(None);
        };
        // Some muxers send a packet for each field.
        let is_same_frame = |(_, next): &mut (u64, Frame)| {
            let step = next.pts().zip(frame.pts()).map(|(next, this)| next.since(this));
            let is_soon = step.is_some_and(|step| (Ticks::ZERO..Ticks::from_millis(30)).contains(&step));
            is_soon && next.lines().all(|line| units::follows(&frame, line.position()))
        };
        if let Some((_, rest)) = stream.frames.pop_front_if(is_same_frame) {
            rest.lines().for_each(|line| frame.set(line));
        }
        let next_stamp = stream.frames.front().and_then(|(_, next)| next.pts());
        let time = self.time_of(frame.pts(), next_stamp, Place::Byte(offset), notices);
        frame.set_time(*self.last_time.insert(self.last_time.map_or(time, |last| time.max(last))));
        Ok(Some(frame))
    }

    fn line_system(&self) -> Option<LineSystem> {
        Some(SYSTEM)
    }
}
