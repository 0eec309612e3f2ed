//! Why a value of the user's type did not go in or come out.

use core::fmt::{self, Display};

use serde::{de, ser};

use crate::error::{ConvertError, EditError};

/// Why a value was not stored. Nothing has changed, unless it is [`Unstable`](Self::Unstable).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SerializeError {
    /// The container refused the edit.
    Edit(EditError),
    /// Only a struct with named fields goes into a hash. One with `#[serde(flatten)]` is a map.
    NotAStruct,
    /// The value's own `Serialize` failed, or it has a sequence or map of unknown length.
    Rejected,
    /// The value did not serialize the same way twice.
    Unstable,
    /// `skip_serializing_if` left out a field, in a place where the value would not read back.
    SkippedField,
    /// A setting has containers inside each other past the limit.
    TooDeep {
        /// The most levels.
        limit: usize,
    },
    /// A struct inside a stored setting has more fields than can be merged with a new one.
    TooManyFields {
        /// The most fields.
        limit: usize,
    },
    /// A stored setting has fields that the type lacks, and is too large to be rewritten with them.
    TooLargeToMerge {
        /// The most bytes.
        limit: usize,
    },
}

impl Display for SerializeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Edit(cause) => return cause.fmt(f),
            Self::NotAStruct => "value is not a struct with named fields, or it has a field with `#[serde(flatten)]`",
            Self::Rejected => "value refused to serialize, or has a sequence of unknown length",
            Self::Unstable => "value did not serialize the same way twice",
            Self::SkippedField => "`skip_serializing_if` left out a field, so the value would not read back",
            Self::TooDeep { limit } => return write!(f, "value is nested past the limit of {limit} levels"),
            Self::TooManyFields { limit } => return write!(f, "stored value has a struct past the limit of {limit} fields"),
            Self::TooLargeToMerge { limit } => {
                return write!(f, "stored value has unknown fields to keep, and is past the limit of {limit} bytes for that");
            }
        })
    }
}

impl core::error::Error for SerializeError {}

impl From<EditError> for SerializeError {
    fn from(cause: EditError) -> Self {
        Self::Edit(cause)
    }
}

impl ser::Error for SerializeError {
    fn custom<T: Display>(_: T) -> Self {
        Self::Rejected
    }
}

/// Why a value could not be read as a type, and in which field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DeserializeError {
    kind: DeserializeErrorKind,
    field: Option<&'static str>,
}

/// The cause of a [`DeserializeError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DeserializeErrorKind {
    /// A field is not the number, `bool` or text that its type asks for.
    Convert(ConvertError),
    /// The bytes are not postcard's form of the type.
    Malformed {
        /// How far into the value the reading came.
        offset: usize,
    },
    /// The type ends before the value does, so it is not the one that was stored.
    TrailingBytes {
        /// Where in the value it ends.
        offset: usize,
    },
    /// A field with no default is missing.
    MissingField,
    /// A field appears twice.
    DuplicateField,
    /// The hash has a field that a struct with `deny_unknown_fields` lacks.
    UnknownField,
    /// A field names no variant of its enum.
    UnknownVariant,
    /// The type's own `Deserialize` refused what is stored.
    Rejected,
    /// A setting was stored as another type.
    OtherType,
    /// More settings fell back to their defaults than one load can follow.
    TooManyFaults {
        /// The most that it can.
        limit: usize,
    },
}

impl DeserializeError {
    /// The cause.
    pub const fn kind(&self) -> DeserializeErrorKind {
        self.kind
    }

    /// The struct's field that is at fault, if any is.
    pub const fn field(&self) -> Option<&'static str> {
        self.field
    }

    pub(crate) fn in_field(self, field: Option<&'static str>) -> Self {
        Self { field, ..self }
    }
}

impl From<DeserializeErrorKind> for DeserializeError {
    fn from(kind: DeserializeErrorKind) -> Self {
        Self { kind, field: None }
    }
}

impl From<ConvertError> for DeserializeError {
    fn from(cause: ConvertError) -> Self {
        DeserializeErrorKind::Convert(cause).into()
    }
}

impl Display for DeserializeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use DeserializeErrorKind as Kind;
        if let Some(field) = self.field {
            write!(f, "field `{field}`: ")?;
        }
        f.write_str(match self.kind {
            Kind::Convert(cause) => return cause.fmt(f),
            Kind::Malformed { offset } => {
                return write!(f, "value is not of this type, at offset {offset}");
            }
            Kind::TrailingBytes { offset } => {
                return write!(f, "value goes on past this type, at offset {offset}");
            }
            Kind::MissingField => "it is missing, and has no default",
            Kind::DuplicateField => "it appears twice",
            Kind::UnknownField => "hash has a field that the struct denies",
            Kind::UnknownVariant => "value names no variant",
            Kind::Rejected => "the type refused the value",
            Kind::OtherType => "value was stored as another type",
            Kind::TooManyFaults { limit } => {
                return write!(f, "more settings than the limit of {limit} do not fit");
            }
        })
    }
}

impl core::error::Error for DeserializeError {}

impl de::Error for DeserializeError {
    fn custom<T: Display>(_: T) -> Self {
        DeserializeErrorKind::Rejected.into()
    }

    fn missing_field(field: &'static str) -> Self {
        Self::from(DeserializeErrorKind::MissingField).in_field(Some(field))
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::from(DeserializeErrorKind::DuplicateField).in_field(Some(field))
    }

    fn unknown_field(_: &str, _: &'static [&'static str]) -> Self {
        DeserializeErrorKind::UnknownField.into()
    }

    fn unknown_variant(_: &str, _: &'static [&'static str]) -> Self {
        DeserializeErrorKind::UnknownVariant.into()
    }
}
