//! The captions of one video stream, whatever its container.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use ivtv_vbi::{Frame, Ticks};
use ivtv_vbi_mpeg::clock::{Break, VideoClock};
use ivtv_vbi_mpeg::video::user_data::{Block, Entry, Form};
use ivtv_vbi_mpeg::video::{DisplayOrder, Item, Picture, Placer, Shown};

use super::forms::Forms;
use super::slots::{DisplaySpan, PairDealer, SYSTEM};
use crate::report::{Notices, Place, Severity};

/// Bounds on the blocks of one picture, and on the pictures that wait for the clock.
const MAX_BLOCKS: usize = 8;
const MAX_UNPLACED: usize = 256;

/// A block of the DVD form, shared by the pictures after it. The first of them to show takes it.
type GroupBlock = Rc<Cell<Option<Block>>>;

#[derive(Default)]
struct Carried {
    blocks: Vec<Block>,
    group: Option<GroupBlock>,
}

/// The entries of a DVD block whose pictures have not shown yet.
struct DvdBlockRest {
    entries: VecDeque<Entry>,
    span: DisplaySpan,
}

pub(crate) struct CaptionReader {
    collector: PairCollector,
    unplaced: VecDeque<Shown<Carried>>,
    placer: Placer,
    /// When the last placed picture ends.
    end: Option<Ticks>,
    remainder: Option<DvdBlockRest>,
    forms: Forms,
    slots: PairDealer,
    /// How long pictures have shown since the first text.
    pub since_text: Ticks,
}

/// Gives each coded picture its blocks.
#[derive(Default)]
struct PairCollector {
    order: DisplayOrder<Carried>,
    next: Carried,
    /// That of the latest packet.
    offset: u64,
    unread: Option<&'static str>,
    notices: Notices,
}

impl CaptionReader {
    pub(crate) fn new(notices: Notices) -> Self {
        Self {
            collector: PairCollector { notices, ..PairCollector::default() },
            unplaced: VecDeque::new(),
            placer: Placer::default(),
            end: None,
            remainder: None,
            forms: Forms::default(),
            slots: PairDealer::default(),
            since_text: Ticks::ZERO,
        }
    }

    pub(crate) fn notices(&mut self) -> &mut Notices {
        &mut self.collector.notices
    }

    /// The name of any captions that the video has, and that are not read.
    pub(crate) fn unread(&self) -> Option<&'static str> {
        self.collector.unread
    }

    /// The first form that had text, or else the first at all, and whether any had text.
    pub(crate) fn main_form(&self) -> Option<(Form, bool)> {
        Some((self.forms.main?, self.forms.has_text))
    }

    /// How many frames are ready.
    pub(crate) fn ready(&self) -> usize {
        self.slots.ready.len()
    }

    pub(crate) fn pop(&mut self) -> Option<Frame> {
        self.slots.ready.pop_front().map(Frame::from)
    }

    /// Takes what has been found in the video with the input read up to `offset`.
    pub(crate) fn push(&mut self, offset: u64, item: Item<'_>) {
        self.collector.offset = offset;
        self.collector.take(item, &mut self.unplaced);
    }

    /// Ends the video, whose clock is finished.
    pub(crate) fn finish(&mut self, clock: &VideoClock) {
        self.collector.order.flush();
        while let Some(shown) = self.unplaced.pop_front().or_else(|| self.collector.order.pop()) {
            self.place(shown, clock);
        }
        self.put_remainder(None);
        self.slots.finish();
    }

    #[inline]
    pub(crate) fn place_settled(&mut self, clock: &mut VideoClock) {
        loop {
            let is_overdue = self.unplaced.len() > MAX_UNPLACED;
            let is_ready =
                |next: &mut Shown<_>| is_overdue || !clock.has_video() || clock.is_settled_at(next.pts_offset);
            let Some(shown) = self.unplaced.pop_front_if(is_ready) else { return };
            if !clock.is_settled_at(shown.pts_offset) {
                clock.close_opening();
            }
            self.place(shown, clock);
        }
    }

    fn place(&mut self, mut shown: Shown<Carried>, clock: &VideoClock) {
        let placed = self.placer.place(&shown, clock);
        let span = DisplaySpan { time: placed.time, pts: shown.pts, duration: shown.duration };
        let last_end = self.end.replace(span.time + span.duration);
        if placed.entry.is_some() || last_end.is_none_or(|end| span.time - end > Ticks::SECOND) {
            let join = placed.entry.filter(Break::interrupts).map(|entry| entry.time);
            if placed.entry.is_some_and(|entry| !entry.stays) || join.is_some() {
                // What is left of a group's block belongs to pictures that were cut away.
                self.remainder = None;
                self.forms.restart();
            }
            self.put_remainder(Some(span.time));
            self.slots.restart(span.time, join);
        }
        let blocks = &mut shown.data.blocks;
        blocks.extend(shown.data.group.and_then(|group| group.take()));
        let form = self.forms.choose(blocks, span.time, &mut self.collector.notices);
        let chosen = shown.data.blocks.into_iter().filter(|block| Some(block.form) == form);
        let entries: Vec<Entry> = chosen.flat_map(|block| block.entries).collect();
        if !entries.is_empty() {
            self.put_remainder(Some(span.time));
            self.put_remainder(None);
        }
        if form == Some(Form::Dvd) && !entries.is_empty() {
            self.remainder = Some(DvdBlockRest { entries: entries.into(), span });
        } else {
            self.put(span, &entries);
        }
        self.put_remainder(Some(span.time + span.duration));
        self.slots.reach(span.time);
        if self.forms.has_text {
            self.since_text += span.duration;
        }
    }

    /// Hands on the entries of a DVD block that are due by `end`. With none, the rest, as far as it has text.
    fn put_remainder(&mut self, end: Option<Ticks>) {
        let Some(DvdBlockRest { mut entries, mut span }) = self.remainder.take() else { return };
        let field = Ticks::new(SYSTEM.frame_period().get() / 2);
        span.duration = SYSTEM.frame_period();
        while !entries.is_empty() {
            // Half a field allows for rounding.
            let is_due = end.is_some_and(|end| (end - span.time) * 2 > field);
            if !is_due && (end.is_some() || !entries.iter().any(Entry::has_text)) {
                break;
            }
            let frame: Vec<Entry> = entries.drain(..entries.len().min(2)).collect();
            self.put(if frame.len() == 2 { span } else { DisplaySpan { duration: field, ..span } }, &frame);
            (span.time, span.pts) = (span.time + span.duration, span.pts + span.duration);
        }
        self.remainder = end.map(|_| DvdBlockRest { entries, span });
    }

    fn put(&mut self, span: DisplaySpan, entries: &[Entry]) {
        if self.slots.put(span, entries) > Ticks::SECOND {
            let message = "the video has more caption pairs than fields, so captions are over a second late";
            self.notices().add_once(Severity::Warning, "crowded-captions", Some(Place::Time(span.time)), message);
        }
    }
}

impl PairCollector {
    fn take(&mut self, item: Item<'_>, unplaced: &mut VecDeque<Shown<Carried>>) {
        match item {
            Item::UserData(data) if !data.has_errors => {
                let top_first = data.picture.is_none_or(Picture::frame_starts_with_top);
                Block::parse(data.bytes, top_first).into_iter().for_each(|block| self.add(block));
            }
            Item::Picture(picture) => {
                let blocks = std::mem::take(&mut self.next.blocks);
                self.order.push(picture, Carried { blocks, group: self.next.group.clone() });
                unplaced.extend(std::iter::from_fn(|| self.order.pop()));
            }
            _ => {}
        }
    }

    fn add(&mut self, block: Block) {
        let (place, form) = (Some(Place::Byte(self.offset)), block.form);
        // Discs get their count wrong.
        if block.is_cut_short && form != Form::Dvd {
            let message = format_args!("a block of {form} captions is cut short");
            self.notices.add(Severity::Damage, "short-caption-block", place, message);
        }
        if block.has_other_lines {
            let message = "the video has SCTE-20 data for other lines than 21, which is not read";
            self.notices.add_once(Severity::Note, "other-caption-lines", place, message);
        }
        let unread = if let Form::Unread(name) = form { Some(name) } else { block.has_cea708.then_some("CEA-708") };
        if let Some(name) = unread.filter(|_| self.unread.is_none()) {
            self.unread = unread;
            let message =
                format_args!("the video has {name} captions too, which are not read here; CCExtractor reads them");
            self.notices.add(
                Severity::Note,
                if block.has_cea708 { "cea-708" } else { "unread-captions" },
                None,
                message,
            );
        }
        if form == Form::Dvd {
            self.next.group = Some(Rc::new(Cell::new(Some(block))));
        } else if self.next.blocks.len() < MAX_BLOCKS {
            self.next.blocks.push(block);
        } else {
            let message = format_args!("a picture has over {MAX_BLOCKS} blocks of captions; the rest is left out");
            self.notices.add(Severity::Damage, "surplus-caption-block", place, message);
        }
    }
}
