//! The timed frame that flows from every source to every sink.

use std::fmt;

use crate::line::{MAX_LINES, Record};
use crate::{Line, LineSystem, Position, Pts, Service, Ticks};

/// The sliced lines of one video frame, and its time.
///
/// A frame has at most one line at each of the 36 [`Position`]s, and keeps them in order.
/// Two frames are equal if their times, stored stamps and lines are.
///
/// ```
/// use ivtv_vbi::{Field, Frame, Line, Ticks};
///
/// let mut frame = Frame::new(Ticks::ZERO);
/// frame.insert(Line::caption(Field::First, &[0x94, 0x20]))?;
/// assert!(frame.insert(Line::caption(Field::First, &[0x80, 0x80])).is_err());
/// assert_eq!(frame.lines().next().unwrap().data(), [0x94, 0x20]);
/// # Ok::<(), ivtv_vbi::LineTakenError>(())
/// ```
#[derive(Clone, Default, Eq)]
pub struct Frame {
    time: Ticks,
    pts: Option<Pts>,
    video_pts: Option<Pts>,
    /// Kept as a distance, so that it moves with the frame.
    since_join: Option<Ticks>,
    mask: u64,
    records: Vec<Record>,
}

/// A second line for a position that already has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0} is given twice")]
pub struct LineTakenError(Position);

impl LineTakenError {
    /// The position in question.
    pub fn position(&self) -> Position {
        self.0
    }
}

impl Frame {
    /// A frame with no lines.
    pub fn new(time: Ticks) -> Self {
        Self { time, ..Self::default() }
    }

    /// The time since the first displayed picture (with no video, since the first frame).
    /// It is negative for a frame that was captured before that picture.
    pub fn time(&self) -> Ticks {
        self.time
    }

    /// Moves the frame to another time.
    pub fn set_time(&mut self, time: Ticks) {
        self.time = time;
    }

    /// The stamp that the frame was stored with. It is for information only, and may be wrong.
    pub fn pts(&self) -> Option<Pts> {
        self.pts
    }

    /// Records the stamp that the frame was stored with. Writers of streams go by the time alone.
    pub fn set_pts(&mut self, pts: Option<Pts>) {
        self.pts = pts;
    }

    /// The stamp of the picture that the frame belongs to, with all 33 bits and every correction.
    /// A player matches frames to pictures by it. It is `None` unless the frame was read from an MPEG stream.
    pub fn video_pts(&self) -> Option<Pts> {
        self.video_pts
    }

    /// The time of a join, cut or seek between the frame before and this one. What the lines
    /// before it began, such as a caption or a page, is not continued here.
    ///
    /// ```
    /// use ivtv_vbi::{Frame, Ticks};
    ///
    /// let mut frame = Frame::new(Ticks::SECOND);
    /// frame.set_join(Some(Ticks::from_millis(900)));
    /// frame.set_time(Ticks::SECOND * 3);
    /// assert_eq!(frame.join(), Some(Ticks::from_millis(2900)));
    /// ```
    pub fn join(&self) -> Option<Ticks> {
        self.since_join.map(|since| self.time - since)
    }

    /// Marks a join at `time`, or at the frame's own if that is earlier. It moves with the frame.
    pub fn set_join(&mut self, time: Option<Ticks>) {
        self.since_join = time.map(|time| (self.time - time).max(Ticks::ZERO));
    }

    /// The number of lines, 0 to 36.
    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// Whether the frame has no lines.
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The lines in the order of transmission.
    #[inline]
    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        Position::in_mask(self.mask).zip(&self.records).map(|(position, record)| Line::from_record(position, record))
    }

    /// The line at `position`.
    #[inline]
    pub fn line(&self, position: Position) -> Option<Line<'_>> {
        let rank = self.rank(position).ok()?;
        Some(Line::from_record(position, &self.records[rank]))
    }

    /// Adds a line. If its position is taken, the frame stays as it was.
    pub fn insert(&mut self, line: Line<'_>) -> Result<(), LineTakenError> {
        match self.rank(line.position()) {
            Ok(_) => Err(LineTakenError(line.position())),
            Err(_) => {
                self.set(line);
                Ok(())
            }
        }
    }

    /// Adds a line, in place of any that has its position.
    #[inline]
    pub fn set(&mut self, line: Line<'_>) {
        // A frame has a few lines, or many.
        if self.records.len() == 4 {
            self.records.reserve_exact(MAX_LINES - 4);
        }
        match self.rank(line.position()) {
            Err(rank) if rank == self.records.len() => self.records.push(line.to_record()),
            Ok(rank) => self.records[rank] = line.to_record(),
            Err(rank) => self.records.insert(rank, line.to_record()),
        }
        self.mask |= line.position().bit();
    }

    /// Removes the lines for which `keep` is false.
    pub fn retain(&mut self, mut keep: impl FnMut(Line<'_>) -> bool) {
        let mut positions = Position::in_mask(self.mask);
        self.records.retain(|record| {
            positions.next().is_some_and(|position| {
                let kept = keep(Line::from_record(position, record));
                if !kept {
                    self.mask &= !position.bit();
                }
                kept
            })
        });
    }

    /// The system that the services on these lines belong to; `None` if there are none or they disagree.
    pub fn line_system(&self) -> Option<LineSystem> {
        let mut systems = self.lines().filter_map(|line| line.service().line_system());
        let first = systems.next()?;
        systems.all(|system| system == first).then_some(first)
    }

    /// A frame of the first lines of `mask`, one for each record.
    pub(crate) fn from_records(time: Ticks, mask: u64, records: &[Record]) -> Self {
        let mut frame = Self { time, records: records.to_vec(), ..Self::default() };
        for (position, record) in Position::in_mask(mask).zip(&mut frame.records) {
            let service = Service::from_id(record[0]);
            record[0] = service.id();
            if service.data_len() < record.len() - 1 {
                record[1 + service.data_len()..].fill(0);
            }
            frame.mask |= position.bit();
        }
        frame
    }

    /// Puts it with the picture that has `video_pts`.
    pub(crate) fn place(&mut self, time: Ticks, video_pts: Pts, join: Option<Ticks>) {
        (self.time, self.video_pts) = (time, Some(video_pts));
        self.set_join(join);
    }

    pub(crate) fn mask(&self) -> u64 {
        self.mask
    }

    pub(crate) fn records(&self) -> &[Record] {
        &self.records
    }

    /// Where the record of `position` is (`Ok`) or would go (`Err`).
    fn rank(&self, position: Position) -> Result<usize, usize> {
        let rank = (self.mask & (position.bit() - 1)).count_ones() as usize;
        if self.mask & position.bit() != 0 { Ok(rank) } else { Err(rank) }
    }
}

impl PartialEq for Frame {
    fn eq(&self, other: &Self) -> bool {
        (self.time, self.pts, self.mask, &self.records) == (other.time, other.pts, other.mask, &other.records)
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame")
            .field("time", &self.time)
            .field("pts", &self.pts)
            .field("join", &self.join())
            .field("lines", &self.lines().collect::<Vec<_>>())
            .finish()
    }
}
