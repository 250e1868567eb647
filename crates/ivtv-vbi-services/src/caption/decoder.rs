//! Sorts the pairs of line 21 into caption channels, and leaves out text mode and XDS.

use ivtv_vbi::{Field, Frame, Position, Ticks};

use super::code::{Control, is_control, is_xds, parity_errors};
use super::screen::Screen;
use super::{Channel, characters};
use crate::parity;
use crate::subtitle::Cue;

/// A control code's second copy comes in the next frame, or a little later where nulls were mixed in.
const REPEAT_WITHIN: Ticks = Ticks::from_millis(110);
/// So many errors, and no character with its parity bit set, show a sender that leaves parity out.
const ERRORS_WITHOUT_PARITY: u64 = 4;

#[derive(Debug, Default)]
pub(crate) struct Decoder {
    fields: [FieldState; 2],
    screens: [Screen; 4],
}

#[derive(Debug, Default)]
struct FieldState {
    /// Characters belong to the channel of the last control code.
    channel: Option<Channel>,
    in_xds: bool,
    last_control: Option<([u8; 2], Ticks)>,
    last_broken: Option<[u8; 2]>,
    parity_errors: u64,
    has_parity_bits: bool,
}

impl Decoder {
    pub(crate) fn push(&mut self, frame: &Frame) {
        for field in [Field::First, Field::Second] {
            if let Some(&pair) = frame.line(Position::caption(field)).and_then(|line| line.as_caption())
                && pair.map(|byte| byte & 0x7f) != [0, 0]
            {
                self.pair(field, pair, frame.time());
            }
        }
    }

    fn pair(&mut self, field: Field, pair: [u8; 2], time: Ticks) {
        let state = &mut self.fields[field as usize];
        let last_control =
            state.last_control.take().filter(|&(_, then)| time - then <= REPEAT_WITHIN).map(|(pair, _)| pair);
        // The second copy of a code is known by its second byte even if its first is broken.
        if last_control.is_some_and(|last| last == pair || (last[1] == pair[1] && !parity::is_odd(pair[0]))) {
            return;
        }
        if is_xds(pair[0]) {
            state.in_xds = field == Field::Second && pair[0] & 0x7f != 0x0f;
        } else if is_control(pair[0]) {
            let (control, is_second) = Control::parse(pair);
            if parity_errors(&pair) > 0 {
                state.parity_errors += 1;
                // Hand-made files get parity wrong in both copies. A code that only moves the cursor is then safe to follow.
                let is_confirmed = state.last_broken.replace(pair) == Some(pair);
                if !is_confirmed || !matches!(control, Control::Preamble { .. } | Control::Tab(_)) {
                    return;
                }
            }
            state.last_broken = None;
            let channel = Channel::of(field, is_second);
            (state.channel, state.in_xds, state.last_control) = (Some(channel), false, Some((pair, time)));
            self.screens[channel as usize].control(control, time);
        } else if let Some(channel) = state.channel.filter(|_| !state.in_xds) {
            let screen = &mut self.screens[channel as usize];
            for (byte, character) in pair.into_iter().filter_map(|byte| Some((byte, characters::basic(byte & 0x7f)?))) {
                state.parity_errors += u64::from(!parity::is_odd(byte));
                state.has_parity_bits |= byte & 0x80 != 0;
                screen.ignores_parity = !state.has_parity_bits && state.parity_errors >= ERRORS_WITHOUT_PARITY;
                screen.write(character, !parity::is_odd(byte), time);
            }
        }
    }

    /// Ends the cues that are on screen.
    pub(crate) fn finish(&mut self, time: Ticks) {
        self.screens.iter_mut().for_each(|screen| screen.end_cue(time));
    }

    pub(crate) fn take_cues(&mut self, mut take: impl FnMut(Channel, Cue)) {
        for (channel, screen) in
            Channel::ALL.into_iter().zip(&mut self.screens).filter(|(_, screen)| !screen.cues.is_empty())
        {
            screen.cues.drain(..).for_each(|cue| take(channel, cue));
        }
    }

    pub(crate) fn parity_errors(&self, field: Field) -> u64 {
        self.fields[field as usize].parity_errors
    }
}
