//! Files that are a row of records of one size.

use std::io::{ErrorKind, Read};

use crate::contract::Input;
use crate::report::{Error, Notices, Place, Severity};

pub(crate) struct Records<'a, const LEN: usize> {
    input: Input<'a>,
    offset: u64,
    ended: bool,
}

impl<'a, const LEN: usize> Records<'a, LEN> {
    pub(crate) fn new(input: Input<'a>) -> Self {
        Self { input, offset: 0, ended: false }
    }

    /// The next whole record. A part of one at the end is reported.
    pub(crate) fn next(&mut self, notices: &mut Notices) -> Result<Option<[u8; LEN]>, Error> {
        let (mut record, mut len) = ([0; LEN], 0);
        while len < LEN && !self.ended {
            match self.input.read(&mut record[len..]) {
                Ok(more) => (len, self.ended) = (len + more, more == 0),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
        if (1..LEN).contains(&len) {
            let message = format_args!("the file ends {len} bytes into a packet of {LEN}");
            notices.add(Severity::Damage, "truncated", Some(Place::Byte(self.offset)), message);
        }
        self.offset += len as u64;
        Ok((len == LEN).then_some(record))
    }
}
