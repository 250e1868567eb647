//! A cue: styled rows of text that are on screen for a time.

use ivtv_vbi::Ticks;

/// The eight colours that captions and teletext share, in teletext's order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Color {
    Black,
    Red,
    Green,
    Yellow,
    Blue,
    Magenta,
    Cyan,
    #[default]
    White,
}

impl Color {
    /// Every colour, at the index whose bits 0, 1 and 2 are its red, green and blue.
    pub const ALL: [Self; 8] =
        [Self::Black, Self::Red, Self::Green, Self::Yellow, Self::Blue, Self::Magenta, Self::Cyan, Self::White];

    /// The name in lower case, such as `cyan`.
    pub const fn name(self) -> &'static str {
        ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"][self as usize]
    }

    /// The colour for text of this one that loses its `background`, and must show on the picture or on black.
    pub(crate) fn without_box(self, background: Self) -> Self {
        let is_light = |color: Self| matches!(color, Self::Green | Self::Yellow | Self::Cyan | Self::White);
        match self {
            _ if is_light(background) && !is_light(self) => background,
            Self::Black => Self::White,
            _ => self,
        }
    }
}

/// How text looks. The default is plain white.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Style {
    color: Color,
    italic: bool,
    underline: bool,
}

impl Style {
    /// This style in another colour.
    pub const fn with_color(self, color: Color) -> Self {
        Self { color, ..self }
    }

    /// This style with italics on or off.
    pub const fn with_italic(self, italic: bool) -> Self {
        Self { italic, ..self }
    }

    /// This style with underlining on or off.
    pub const fn with_underline(self, underline: bool) -> Self {
        Self { underline, ..self }
    }

    /// The colour of the letters.
    pub const fn color(self) -> Color {
        self.color
    }

    /// Whether the text is in italics.
    pub const fn is_italic(self) -> bool {
        self.italic
    }

    /// Whether the text is underlined.
    pub const fn is_underlined(self) -> bool {
        self.underline
    }
}

/// A run of text in one style.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    text: String,
    style: Style,
}

impl Span {
    /// The text, free of markup.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// How it looks.
    pub fn style(&self) -> Style {
        self.style
    }
}

/// One row of a cue.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    spans: Vec<Span>,
}

impl Row {
    /// The text of a row of cells. Spaces at its ends go, and one between two styles gets neither.
    pub(crate) fn trimmed(cells: impl Iterator<Item = (char, Style)>) -> Self {
        let (mut row, mut spaces) = (Self::default(), 0);
        for (character, style) in cells {
            if character == ' ' {
                spaces += usize::from(!row.spans.is_empty());
                continue;
            }
            let between = row.spans.last().map(|span| span.style).filter(|&last| last == style).unwrap_or_default();
            (0..std::mem::take(&mut spaces)).for_each(|_| row.push(' ', between));
            row.push(character, style);
        }
        row
    }

    /// Appends a character.
    pub fn push(&mut self, character: char, style: Style) {
        match self.spans.last_mut() {
            Some(span) if span.style == style => span.text.push(character),
            _ => self.spans.push(Span { text: character.into(), style }),
        }
    }

    /// The runs of text. None is empty, and neighbours differ in style.
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Each character with its style.
    pub fn characters(&self) -> impl Iterator<Item = (char, Style)> {
        self.spans.iter().flat_map(|span| span.text.chars().map(|character| (character, span.style)))
    }

    /// The text without its styles.
    pub fn text(&self) -> String {
        self.spans.iter().map(Span::text).collect()
    }
}

impl FromIterator<(char, Style)> for Row {
    fn from_iter<I: IntoIterator<Item = (char, Style)>>(characters: I) -> Self {
        let mut row = Self::default();
        for (character, style) in characters {
            row.push(character, style);
        }
        row
    }
}

impl From<&str> for Row {
    fn from(text: &str) -> Self {
        text.chars().map(|character| (character, Style::default())).collect()
    }
}

/// Where a cue's top left corner is, in percent of the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    top: u8,
    left: Option<u8>,
}

impl Placement {
    /// A place `top` percent down and `left` percent across; with no `left` the rows are centred.
    pub fn new(top: u8, left: Option<u8>) -> Self {
        Self { top: top.min(100), left: left.map(|left| left.min(100)) }
    }

    /// Percent of the height above the first row.
    pub fn top(self) -> u8 {
        self.top
    }

    /// Percent of the width to the left of the text; `None` if the rows are centred.
    pub fn left(self) -> Option<u8> {
        self.left
    }
}

/// Text that is on screen from one time to another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cue {
    start: Ticks,
    end: Ticks,
    rows: Vec<Row>,
    placement: Option<Placement>,
    /// If the rows are in several places: how many are in each, and where that is.
    blocks: Vec<(usize, Option<Placement>)>,
}

impl Cue {
    /// A cue at the usual place, bottom centre. An `end` before `start` is taken as `start`.
    pub fn new(start: Ticks, end: Ticks, rows: Vec<Row>) -> Self {
        Self { start, end: end.max(start), rows, placement: None, blocks: Vec::new() }
    }

    /// A cue whose rows come in blocks, each with a place of its own.
    pub(crate) fn of_blocks(
        start: Ticks,
        end: Ticks,
        placement: Option<Placement>,
        blocks: impl Iterator<Item = (Vec<Row>, Option<Placement>)>,
    ) -> Self {
        let mut cue = Self::new(start, end, Vec::new()).with_placement(placement);
        for (rows, placement) in blocks {
            cue.blocks.push((rows.len(), placement));
            cue.rows.extend(rows);
        }
        if cue.blocks.len() == 1 {
            cue.blocks.clear();
        }
        cue
    }

    /// This cue at another place, or with `None` at the usual one.
    pub fn with_placement(self, placement: Option<Placement>) -> Self {
        Self { placement, blocks: Vec::new(), ..self }
    }

    pub(crate) fn lengthen_to(&mut self, duration: Ticks) {
        self.end = self.end.max(self.start + duration);
    }

    /// When it appears.
    pub fn start(&self) -> Ticks {
        self.start
    }

    /// When it goes.
    pub fn end(&self) -> Ticks {
        self.end
    }

    /// The rows from top to bottom.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Where it is, if that is known.
    pub fn placement(&self) -> Option<Placement> {
        self.placement
    }

    /// The rows in blocks, each with its place. There is more than one where a decoder found rows far apart.
    pub fn blocks(&self) -> impl Iterator<Item = (&[Row], Option<Placement>)> {
        let whole = self.blocks.is_empty().then_some((self.rows.len(), self.placement));
        let mut rest = &self.rows[..];
        whole
            .into_iter()
            .chain(self.blocks.iter().copied())
            .filter_map(move |(len, placement)| Some((rest.split_off(..len)?, placement)))
    }

    /// The rows without their styles, joined by line feeds.
    pub fn text(&self) -> String {
        self.rows.iter().map(Row::text).collect::<Vec<_>>().join("\n")
    }
}
