//! The frames that wait for their video, and how far the video may go without more.

use std::collections::VecDeque;

use super::MuxError;
use crate::{Frame, Ticks};

#[derive(Debug)]
pub(super) struct FrameQueue {
    frames: VecDeque<Frame>,
    pub limit: usize,
    /// The times of the last frame that was offered, and of the last that has left.
    last_in: Option<Ticks>,
    last_out: Option<Ticks>,
    /// The caller has said that no frame before this time will come.
    none_before: Ticks,
}

impl FrameQueue {
    pub(super) fn new() -> Self {
        Self { frames: VecDeque::new(), limit: usize::MAX, last_in: None, last_out: None, none_before: Ticks::ZERO }
    }

    pub(super) fn len(&self) -> usize {
        self.frames.len()
    }

    /// Returns false for a frame from before the video, which is left out.
    pub(super) fn push(&mut self, frame: Frame) -> Result<bool, MuxError> {
        let time = frame.time();
        if let Some(previous) = self.last_in.filter(|&previous| time < previous) {
            return Err(MuxError::OutOfOrder { time, previous });
        }
        // Even a frame that finds no room lets the video go on, or a full queue could wait for ever.
        self.last_in = Some(time);
        if time < Ticks::ZERO {
            return Ok(false);
        }
        if self.frames.len() >= self.limit {
            return Err(MuxError::TooManyFrames { limit: self.limit });
        }
        self.frames.push_back(frame);
        Ok(true)
    }

    pub(super) fn pop_before(&mut self, time: Ticks) -> Option<Frame> {
        let frame = self.frames.pop_front_if(|frame| frame.time() < time)?;
        self.last_out = Some(frame.time());
        Some(frame)
    }

    /// Returns how many frames were dropped.
    pub(super) fn discard_from(&mut self, time: Ticks) -> u64 {
        let (before, kept) = (self.frames.len(), self.frames.partition_point(|frame| frame.time() < time));
        self.frames.truncate(kept);
        if self.last_in >= Some(time) {
            self.last_in = self.frames.back().map(Frame::time).or(self.last_out);
        }
        (before - kept) as u64
    }

    pub(super) fn promise(&mut self, time: Ticks) {
        self.none_before = self.none_before.max(time);
    }

    /// No frame before this time is expected any more.
    pub(super) fn complete_until(&self) -> Ticks {
        self.none_before.max(self.last_in.unwrap_or_default())
    }
}
