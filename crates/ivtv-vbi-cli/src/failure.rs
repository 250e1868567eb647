//! The ways in which a command ends early, and their exit codes.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::process::ExitCode;

use ivtv_vbi_formats::Error;

#[derive(Debug)]
pub(crate) enum Failure {
    /// The input holds nothing of what was asked for, or a copy is not whole.
    Nothing(String),
    Error(String),
    /// Whoever read our output has had enough.
    ClosedPipe,
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Nothing(message) | Self::Error(message) => f.write_str(message),
            Self::ClosedPipe => f.write_str("the pipe was closed"),
        }
    }
}

impl Failure {
    /// An error that concerns the file or device called `name`.
    pub(crate) fn about(name: impl Display, cause: impl Display) -> Self {
        Self::Error(format!("{name}: {cause}"))
    }

    pub(crate) fn writing(output: impl Display, error: &io::Error) -> Self {
        match error.kind() {
            ErrorKind::BrokenPipe => Self::ClosedPipe,
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                Self::about(output, format_args!("cannot write: {error}; make room, or write to another disk"))
            }
            _ => Self::about(output, format_args!("cannot write: {error}")),
        }
    }

    /// An error on the way from `input` to `output`, blamed on the one that it concerns.
    pub(crate) fn converting(input: impl Display, output: impl Display, error: Error) -> Self {
        match error {
            Error::Write(error) => Self::writing(output, &error),
            other => Self::reading(input, other),
        }
    }

    pub(crate) fn reading(input: impl Display, error: Error) -> Self {
        match error {
            Error::NothingFound(message) => Self::Nothing(format!("{input}: {message}")),
            other => Self::about(input, other),
        }
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self {
            Self::ClosedPipe => 0,
            Self::Nothing(_) => 1,
            Self::Error(_) => 2,
        })
    }
}
