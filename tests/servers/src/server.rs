//! Starting, asking and stopping servers. Each listens only on a Unix socket in a scratch folder.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use redis::{Connection, FromRedisValue, RedisResult};
use tempfile::TempDir;

pub const JOB_VARIABLE: &str = "ZIPLIST_JOB";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavor {
    Redis62,
    Redis70,
    Redis82,
    Valkey91,
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The command, which the scripts that run this package build first.
pub fn command_path() -> PathBuf {
    repository().join("target/release/ziplist")
}

/// Runs the command, with `input` as its standard input.
pub fn run_command(arguments: &[impl AsRef<OsStr>], input: &[u8]) -> Output {
    let mut command = Command::new(command_path());
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    thread::scope(|scope| {
        // The command may rightly stop reading early.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    })
}

impl Flavor {
    pub const ALL: [Self; 4] = [Self::Redis62, Self::Redis70, Self::Redis82, Self::Valkey91];

    pub fn name(self) -> &'static str {
        match self {
            Self::Redis62 => "redis-6.2",
            Self::Redis70 => "redis-7.0",
            Self::Redis82 => "redis-8.2",
            Self::Valkey91 => "valkey-9.1",
        }
    }

    /// The newest of Redis's format versions that it reads.
    pub fn newest_redis_version(self) -> u16 {
        match self {
            Self::Redis62 => 9,
            Self::Redis70 => 10,
            Self::Valkey91 => 11,
            Self::Redis82 => 12,
        }
    }

    pub fn has_field_expiry(self) -> bool {
        matches!(self, Self::Redis82 | Self::Valkey91)
    }

    fn command(self, folder: &Path) -> Command {
        let binary = repository().join("target/tools/servers").join(self.name());
        assert!(
            binary.exists(),
            "{} is not installed: run .ci/servers",
            self.name()
        );
        let mut command = Command::new(binary);
        command
            .current_dir(folder)
            .args(["--port", "0", "--save", "", "--logfile", "log"]);
        command.arg("--unixsocket").arg(folder.join("socket"));
        if self != Self::Redis62 {
            command.args(["--enable-debug-command", "local"]);
        }
        command
    }

    /// Runs `job` of the library `module` inside the server's process, and returns what it printed.
    pub fn run_job(self, module: &str, job: &str) -> String {
        let folder = TempDir::new().unwrap();
        let output = self
            .command(folder.path())
            .arg("--loadmodule")
            .arg(module_path(module))
            .env(JOB_VARIABLE, job)
            .stderr(Stdio::inherit())
            .output()
            .unwrap();
        let log = fs::read_to_string(folder.path().join("log")).unwrap_or_default();
        assert!(
            output.status.success(),
            "{job} failed in {}:\n{log}",
            self.name()
        );
        String::from_utf8(output.stdout).unwrap()
    }
}

/// Cargo puts the module in `deps`, beside the tests and below the binaries.
fn module_path(module: &str) -> PathBuf {
    let executable = env::current_exe().unwrap();
    let mut candidates = executable
        .ancestors()
        .map(|folder| folder.join(format!("deps/lib{module}.so")));
    candidates
        .find(|path| path.exists())
        .expect("the module is built")
}

/// A running server that, unless told otherwise, validates in depth whatever it is given. Dropping it stops it.
pub struct Server {
    process: Child,
    pub connection: Connection,
    folder: TempDir,
}

impl Server {
    pub fn start(flavor: Flavor, options: &[&str]) -> Self {
        Self::start_with(flavor, options, None)
    }

    /// Two of the servers come with glibc's allocator, and are lent jemalloc in its place.
    pub fn start_on_jemalloc(flavor: Flavor) -> Self {
        let library = match flavor {
            // Debian's, which Redis 7.0 brings along.
            Flavor::Redis62 => Some("libjemalloc.so.2".into()),
            Flavor::Valkey91 => Some(repository().join("target/tools/servers/valkey-jemalloc.so")),
            Flavor::Redis70 | Flavor::Redis82 => None,
        };
        Self::start_with(flavor, &[], library)
    }

    fn start_with(flavor: Flavor, options: &[&str], library: Option<PathBuf>) -> Self {
        let folder = TempDir::new().unwrap();
        let mut command = flavor.command(folder.path());
        command.envs(library.map(|name| ("LD_PRELOAD", name)));
        let mut process = command
            .args(["--sanitize-dump-payload", "yes"])
            .args(options)
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        let client =
            redis::Client::open(format!("unix://{}/socket", folder.path().display())).unwrap();
        let connection = (0..10_000).find_map(|_| {
            thread::sleep(Duration::from_millis(1));
            client.get_connection().ok()
        });
        let Some(connection) = connection else {
            process.kill().unwrap();
            process.wait().unwrap();
            panic!("{} did not start", flavor.name());
        };
        Self {
            process,
            connection,
            folder,
        }
    }

    /// Sends the words of `command`, then `arguments`.
    pub fn try_ask<T: FromRedisValue>(
        &mut self,
        command: &str,
        arguments: &[&[u8]],
    ) -> RedisResult<T> {
        let mut request = redis::Cmd::new();
        for word in command
            .split(' ')
            .map(str::as_bytes)
            .chain(arguments.iter().copied())
        {
            request.arg(word);
        }
        request.query(&mut self.connection)
    }

    pub fn ask<T: FromRedisValue>(&mut self, command: &str, arguments: &[&[u8]]) -> T {
        self.try_ask(command, arguments)
            .unwrap_or_else(|error| panic!("{command}: {error}"))
    }

    pub fn tell(&mut self, command: &str, arguments: &[&[u8]]) {
        self.ask::<redis::Value>(command, arguments);
    }

    pub fn socket(&self) -> PathBuf {
        self.folder.path().join("socket")
    }

    /// Loads `dump` in place of what it holds, and reads every value. An error is the server's log,
    /// and the server may then be gone.
    pub fn load(&mut self, dump: &[u8]) -> Result<(), String> {
        let log = self.folder.path().join("log");
        fs::write(&log, "").unwrap();
        fs::write(self.folder.path().join("dump.rdb"), dump).unwrap();
        self.try_ask::<()>("DEBUG RELOAD NOSAVE", &[])
            .and_then(|()| self.try_ask::<()>("DEBUG DIGEST", &[]))
            .map_err(|error| {
                format!(
                    "{error}\n{}",
                    String::from_utf8_lossy(&fs::read(log).unwrap())
                )
            })
    }

    /// Saves, and returns the path of the dump file.
    pub fn save(&mut self) -> PathBuf {
        self.tell("SAVE", &[]);
        self.folder.path().join("dump.rdb")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
