//! Weaves subtitle pages into other teletext, so that neither spoils the other.

use ivtv_vbi::{Field, Frame, Position};
use ivtv_vbi_services::teletext::{Outline, PageNumber};

use crate::support::grid::TeletextQueue;

type Packet = (Option<Position>, [u8; 42]);

/// A subtitle page goes out whole, with its header in one field and its rows in the next. Other
/// teletext waits meanwhile, and a page that was interrupted goes on after a copy of its header.
#[derive(Debug, Default)]
pub(super) struct Weave {
    /// The pages of the subtitle sources, which no other source may send.
    own_pages: Vec<PageNumber>,
    /// For each subtitle source, the fields of a page that is not yet complete.
    unfinished: Vec<Vec<Vec<Packet>>>,
    /// The fields of the complete pages for this frame.
    due: Vec<Vec<Packet>>,
    magazines: [Magazine; 8],
    has_other_teletext: bool,
    queue: TeletextQueue,
}

/// What the other teletext is sending in one magazine.
#[derive(Clone, Copy, Debug, Default)]
enum Magazine {
    #[default]
    Idle,
    /// A page that belongs to the subtitles.
    Suppressed,
    Page {
        header: [u8; 42],
        is_interrupted: bool,
    },
}

/// What became of the other teletext in a frame.
#[derive(Debug, Default)]
pub(super) struct Woven {
    /// A page that was left out, and the line of its header.
    pub suppressed: Option<(PageNumber, Position)>,
    /// The line of a row whose page was resumed.
    pub resumed: Option<Position>,
}

/// The teletext of `frame` in `field`.
fn packets(frame: &Frame, field: Field) -> impl Iterator<Item = Packet> {
    let lines = frame.lines().filter(move |line| line.position().field() == field);
    lines.filter_map(|line| Some((Some(line.position()), *line.as_teletext()?)))
}

impl Weave {
    /// Adds a subtitle source by its first frame. Returns its page if another has that already.
    pub(super) fn add_source(&mut self, first: &Frame) -> Option<PageNumber> {
        let page = first.lines().find_map(|line| Outline::of(line.as_teletext()?)?.page())?;
        let is_taken = self.own_pages.contains(&page);
        self.own_pages.push(page);
        is_taken.then_some(page)
    }

    pub(super) fn has_sources(&self) -> bool {
        !self.own_pages.is_empty()
    }

    /// Whether other teletext that can wait had better do so.
    pub(super) fn is_busy(&self) -> bool {
        !self.due.is_empty() || !self.queue.is_empty()
    }

    /// How many packets still wait for a line.
    pub(super) fn waiting(&self) -> usize {
        self.queue.len()
    }

    /// Takes a frame of the subtitle source with this index.
    pub(super) fn push_subtitles(&mut self, source: usize, frame: &Frame) {
        self.unfinished.resize(self.unfinished.len().max(source + 1), Vec::new());
        let fields = &mut self.unfinished[source];
        fields.extend([Field::First, Field::Second].map(|field| packets(frame, field).collect()));
        let last = fields.iter().flatten().next_back().and_then(|(_, packet)| Outline::of(packet));
        let is_ended = last.is_some_and(|last| last.is_header() && last.page().is_none());
        if is_ended || (self.own_pages.len() == 1 && !self.has_other_teletext) {
            self.due.append(fields);
        }
    }

    /// Replaces the teletext of `frame` with the blend of it and the subtitles.
    pub(super) fn weave(&mut self, frame: &mut Frame) -> Woven {
        let mut woven = Woven::default();
        self.push_other(frame, Field::First, &mut woven);
        for field in std::mem::take(&mut self.due) {
            field.iter().filter_map(|(_, packet)| Outline::of(packet)).for_each(|outline| self.interrupt(outline));
            self.queue.push_field(field);
        }
        self.push_other(frame, Field::Second, &mut woven);
        frame.retain(|line| line.as_teletext().is_none());
        self.queue.place(frame);
        woven
    }

    fn interrupt(&mut self, by: Outline) {
        for (number, magazine) in (1..).zip(&mut self.magazines).filter(|_| by.is_header()) {
            if let Magazine::Page { header, is_interrupted } = magazine {
                *is_interrupted |= number == by.magazine() || Outline::of(header).is_some_and(Outline::is_serial);
            }
        }
    }

    fn push_other(&mut self, frame: &Frame, field: Field, woven: &mut Woven) {
        let mut kept = Vec::new();
        for (position, mut packet) in packets(frame, field) {
            self.has_other_teletext = true;
            if let Some(outline) = Outline::of(&packet) {
                match &mut self.magazines[usize::from(outline.magazine() - 1)] {
                    magazine if outline.is_header() => {
                        *magazine = match outline.page() {
                            None => Magazine::Idle,
                            Some(page) if self.own_pages.contains(&page) => {
                                // The header still has to end the page before it.
                                packet = Outline::as_filler(&packet);
                                woven.suppressed = position.map(|position| (page, position));
                                Magazine::Suppressed
                            }
                            Some(_) => Magazine::Page { header: packet, is_interrupted: false },
                        }
                    }
                    Magazine::Suppressed if outline.continues_page() => continue,
                    Magazine::Page { header, is_interrupted } if *is_interrupted && outline.continues_page() => {
                        kept.push((None, Outline::as_resumption(header)));
                        (*is_interrupted, woven.resumed) = (false, position);
                    }
                    _ => {}
                }
            }
            kept.push((position, packet));
        }
        self.queue.push_field(kept);
    }
}
