//! Starting, asking and stopping servers. Each listens on a Unix socket in a scratch folder.

use std::ffi::OsStr;
use std::io::Write;
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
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
    Redis50,
    Redis74,
    Redis80,
    Redis86,
    Redis88,
    Valkey80,
    Valkey81,
    Valkey90,
    Redict73,
}

/// What the tests know about a server, apart from the crate's own table.
struct Facts {
    name: &'static str,
    /// The release of Redis whose types and commands it has, times ten.
    level: u8,
    /// The newest of Redis's format versions that it reads.
    newest_redis_version: u16,
    /// For a server that comes with glibc's allocator, the jemalloc to lend it.
    jemalloc: Option<&'static str>,
}

/// Debian's, which Redis 7.0 brings along, and one that is built as the servers build theirs.
const DEBIANS: Option<&str> = Some("libjemalloc.so.2");
const BUILT: Option<&str> = Some("valkey-jemalloc.so");

pub fn installed(name: &str) -> PathBuf {
    repository().join("target/tools/servers").join(name)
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
    run_with_input(Command::new(command_path()).args(arguments), input)
}

fn run_with_input(command: &mut Command, input: &[u8]) -> Output {
    command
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
    /// Those that every check runs on. Their C functions are the oracle and the rival.
    pub const MAIN: [Self; 4] = [Self::Redis62, Self::Redis70, Self::Redis82, Self::Valkey91];
    pub const ALL: [Self; 13] = [
        Self::Redis50,
        Self::Redis62,
        Self::Redis70,
        Self::Redict73,
        Self::Redis74,
        Self::Redis80,
        Self::Redis82,
        Self::Redis86,
        Self::Redis88,
        Self::Valkey80,
        Self::Valkey81,
        Self::Valkey90,
        Self::Valkey91,
    ];

    fn facts(self) -> Facts {
        let (name, level, newest_redis_version, jemalloc) = match self {
            Self::Redis50 => ("redis-5.0", 50, 9, DEBIANS),
            Self::Redis62 => ("redis-6.2", 62, 9, None),
            Self::Redis70 => ("redis-7.0", 70, 10, None),
            Self::Redict73 => ("redict-7.3", 72, 12, None),
            Self::Redis74 => ("redis-7.4", 74, 12, None),
            Self::Redis80 => ("redis-8.0", 74, 12, None),
            Self::Redis82 => ("redis-8.2", 74, 12, None),
            Self::Redis86 => ("redis-8.6", 74, 13, None),
            Self::Redis88 => ("redis-8.8", 88, 14, None),
            Self::Valkey80 => ("valkey-8.0", 72, 11, None),
            Self::Valkey81 => ("valkey-8.1", 72, 11, BUILT),
            Self::Valkey90 => ("valkey-9.0", 74, 11, None),
            Self::Valkey91 => ("valkey-9.1", 74, 11, BUILT),
        };
        Facts {
            name,
            level,
            newest_redis_version,
            jemalloc,
        }
    }

    pub fn name(self) -> &'static str {
        self.facts().name
    }

    pub fn newest_redis_version(self) -> u16 {
        self.facts().newest_redis_version
    }

    /// Whether it has the types and commands of that release of Redis, such as 72 for 7.2.
    pub fn has(self, level: u8) -> bool {
        self.facts().level >= level
    }

    pub fn has_field_expiry(self) -> bool {
        self.has(74)
    }

    fn command(self, folder: &Path) -> Command {
        let binary = installed(self.name());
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
        if self.has(70) {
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
    pub flavor: Flavor,
    process: Child,
    pub connection: Connection,
    folder: TempDir,
}

impl Server {
    pub fn start(flavor: Flavor, options: &[&str]) -> Self {
        Self::start_with(flavor, options, None, None).unwrap()
    }

    /// Starts it on `dump`, as an operator would. An error is its log.
    pub fn start_on(flavor: Flavor, options: &[&str], dump: &[u8]) -> Result<Self, String> {
        Self::start_with(flavor, options, None, Some(dump))
    }

    /// A cluster of this one node, which holds every slot.
    pub fn start_as_cluster(flavor: Flavor) -> Self {
        Self::start_cluster(flavor, &["0 16383"]).remove(0)
    }

    /// A node for each range of slots. They listen on loopback.
    pub fn start_cluster(flavor: Flavor, ranges: &[&str]) -> Vec<Self> {
        let (mut nodes, mut first) = (Vec::new(), None);
        for range in ranges {
            let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
            let [port, bus] =
                listeners.map(|listener| listener.local_addr().unwrap().port().to_string());
            let options = [
                "--bind",
                "127.0.0.1",
                "--port",
                &port,
                "--cluster-port",
                &bus,
                "--cluster-enabled",
                "yes",
            ];
            let mut node = Self::start(flavor, &options);
            node.tell(&format!("CLUSTER ADDSLOTSRANGE {range}"), &[]);
            node.tell(
                first.get_or_insert(format!("CLUSTER MEET 127.0.0.1 {port} {bus}")),
                &[],
            );
            nodes.push(node);
        }
        let is_up = (0..6000).any(|_| {
            thread::sleep(Duration::from_millis(10));
            nodes.iter_mut().all(|node| {
                node.ask::<String>("CLUSTER INFO", &[])
                    .contains("cluster_state:ok")
            })
        });
        assert!(is_up);
        nodes
    }

    /// Some of the servers come with glibc's allocator, and are lent jemalloc in its place.
    pub fn start_on_jemalloc(flavor: Flavor, dump: Option<&[u8]>) -> Self {
        let library = match flavor.facts().jemalloc {
            BUILT => BUILT.map(installed),
            other => other.map(PathBuf::from),
        };
        Self::start_with(flavor, &[], library, dump).unwrap()
    }

    fn start_with(
        flavor: Flavor,
        options: &[&str],
        library: Option<PathBuf>,
        dump: Option<&[u8]>,
    ) -> Result<Self, String> {
        let folder = TempDir::new().unwrap();
        if let Some(dump) = dump {
            fs::write(folder.path().join("dump.rdb"), dump).unwrap();
        }
        let mut command = flavor.command(folder.path());
        command.envs(library.map(|name| ("LD_PRELOAD", name)));
        if flavor.has(62) {
            command.args(["--sanitize-dump-payload", "yes"]);
        }
        let mut process = command.args(options).stdout(Stdio::null()).spawn().unwrap();
        let client =
            redis::Client::open(format!("unix://{}/socket", folder.path().display())).unwrap();
        let deadline = Instant::now() + Duration::from_secs(60);
        while process.try_wait().unwrap().is_none() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
            // This fails while it is loading.
            if let Ok(mut connection) = client.get_connection()
                && redis::cmd("DBSIZE").exec(&mut connection).is_ok()
            {
                return Ok(Self {
                    flavor,
                    process,
                    connection,
                    folder,
                });
            }
        }
        process.kill().and(process.wait()).unwrap();
        Err(
            String::from_utf8_lossy(&fs::read(folder.path().join("log")).unwrap_or_default())
                .into(),
        )
    }

    /// Gives `commands` to `redis-cli --pipe`. Returns the errors that the server replied with.
    pub fn pipe(&self, commands: &[u8]) -> Vec<String> {
        let mut client = Command::new("redis-cli");
        let output = run_with_input(client.arg("--pipe").arg("-s").arg(self.socket()), commands);
        String::from_utf8_lossy(&output.stderr)
            .lines()
            .map(String::from)
            .collect()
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
        if !self.flavor.has(62) {
            // It cannot reload without saving first.
            return Self::start_on(self.flavor, &[], dump).map(|server| *self = server);
        }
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
