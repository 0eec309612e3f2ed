//! What there is to say about a dump that has no fault.

use core::fmt::{self, Display};
use std::prelude::v1::*;

use crate::rdb::check::Remark;
use crate::rdb::heap::{Excerpt, ForeignName, Runs};
use crate::rdb::{Server, Version};

/// How a server must be set up, to load a dump. It shows as the end of "the server loads it if ...".
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Condition {
    /// It has a module for the type or the class of metadata with this name.
    Module(String),
    /// It has more than the default number of databases.
    Databases,
    /// It has the engine of this name, for functions.
    Engine(Vec<u8>),
    /// It is a node of a cluster.
    ClusterNode,
}

impl Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Module(name) => write!(f, "it has a module for {name}"),
            Self::Databases => f.write_str("it has enough `databases`"),
            Self::Engine(name) => write!(f, "it has the engine {}", Excerpt(name)),
            Self::ClusterNode => f.write_str("it is a cluster node"),
        }
    }
}

/// Something that may stop some server. It shows as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notice {
    /// A remark, which is given only once.
    #[non_exhaustive]
    Remark {
        /// The name of the first key that earned it.
        key: Vec<u8>,
        /// What servers differ on.
        remark: Remark,
    },
    /// The first database whose number is past a server's default.
    HighDatabase(u64),
    /// A library uses a name that the server lacks, and only running it would show whether that matters.
    #[non_exhaustive]
    ForeignName {
        /// The name of the library.
        library: Vec<u8>,
        /// The name that it uses.
        name: ForeignName,
        /// The server that was asked about.
        server: Server,
    },
    /// No known server reads this version.
    UnknownVersion(Version),
}

impl Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Remark { key, remark } => {
                write!(f, "key {}, and perhaps others: {remark}", Excerpt(key))
            }
            Self::HighDatabase(db) => write!(
                f,
                "database {db} loads only on a server whose `databases` setting is higher than that"
            ),
            Self::ForeignName {
                library,
                name,
                server,
            } => {
                let outcome = match name.runs {
                    Runs::WhenCalled => {
                        "The function that uses it will fail. If the library calls that function"
                    }
                    _ => "If the library reaches that line",
                };
                write!(
                    f,
                    "the library {} uses {name}, which {server} lacks. {outcome} as it loads, the server will not start",
                    Excerpt(library)
                )
            }
            Self::UnknownVersion(version) => write!(f, "no server that we know of reads {version}"),
        }
    }
}
