//! What a run of frames holds.

use ivtv_vbi::{Frame, Position, Service, Ticks};

/// Sums up the frames that it is given, in memory that does not grow with them.
#[derive(Debug)]
pub struct Survey {
    frames: u64,
    span: Option<(Ticks, Ticks)>,
    /// For each position, the services seen there and how often.
    lines: [Vec<(Service, u64)>; 36],
}

impl Default for Survey {
    fn default() -> Self {
        Self {
            frames: 0,
            span: None,
            lines: [const { Vec::new() }; 36],
        }
    }
}

impl Survey {
    /// Takes the next frame.
    pub fn add(&mut self, frame: &Frame) {
        self.frames += 1;
        self.span = Some((
            self.span.map_or(frame.time(), |(first, _)| first),
            frame.time(),
        ));
        for line in frame.lines() {
            let seen = &mut self.lines[line.position().index()];
            match seen
                .iter_mut()
                .find(|(service, _)| *service == line.service())
            {
                Some((_, count)) => *count += 1,
                None => seen.push((line.service(), 1)),
            }
        }
    }

    /// The number of frames.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The times of the first frame and of the last.
    pub fn span(&self) -> Option<(Ticks, Ticks)> {
        self.span
    }

    /// Each position with each service seen there, and in how many frames.
    pub fn lines(&self) -> impl Iterator<Item = (Position, Service, u64)> {
        Position::all()
            .zip(&self.lines)
            .flat_map(|(position, seen)| {
                seen.iter()
                    .map(move |&(service, count)| (position, service, count))
            })
    }
}
