//! Keys to put in a server.

use fastrand::Rng;

use crate::Server;

pub fn word(rng: &mut Rng, len: usize) -> String {
    (0..len).map(|_| rng.lowercase()).collect()
}

/// Streams that have been trimmed, deleted from, read, acknowledged and claimed. The last is too
/// large to be read in one piece.
pub fn streams(server: &mut Server, rng: &mut Rng) {
    server.tell("XGROUP CREATE stream:never group $ MKSTREAM", &[]);
    server.tell(
        "XADD stream:last 18446744073709551615-18446744073709551615",
        &[b"\xFF", b""],
    );
    for (number, count) in [1, 3, 40, 250, 250, 900, 9000].into_iter().enumerate() {
        let key = format!("stream:{number}");
        let (mut ms, mut sequence, mut ids) = (1_700_000_000_000u64, 0, Vec::new());
        for _ in 0..count {
            (ms, sequence) = if rng.bool() {
                (ms, sequence + 1)
            } else {
                (ms + rng.u64(1..100_000), rng.u64(..3))
            };
            let fields =
                ["a", "b", "7"].map(|name| format!("{name} {} ", rng.i64(..) >> rng.u32(..64)));
            let text = word(rng, [1, 70, 300][number % 3].max(count / 90));
            let fields = fields[..[3, 3, 3, 1][rng.usize(..4)]].concat();
            ids.push(format!("{ms}-{sequence}"));
            server.tell(
                &format!("XADD {key} {ms}-{sequence} {fields}text {text}"),
                &[],
            );
        }
        for group in 0..number % 4 {
            server.tell(&format!("XGROUP CREATE {key} g{group} 0"), &[]);
            server.tell(&format!("XGROUP CREATECONSUMER {key} g{group} idle"), &[]);
            for consumer in ["ann", "12", "ann"] {
                let count = rng.usize(1..=count.div_ceil(3));
                server.tell(
                    &format!("XREADGROUP GROUP g{group} {consumer} COUNT {count} STREAMS {key} >"),
                    &[],
                );
            }
            for id in ids.iter().filter(|_| rng.u8(..20) == 0) {
                server.tell(&format!("XACK {key} g{group} {id}"), &[]);
            }
            for id in ids.iter().filter(|_| rng.u8(..20) == 0) {
                server.tell(&format!("XCLAIM {key} g{group} thief 0 {id}"), &[]);
            }
        }
        for id in ids.iter().filter(|_| number == 0 || rng.u8(..10) == 0) {
            server.tell(&format!("XDEL {key} {id}"), &[]);
        }
        let roughly = if number % 2 == 0 { "=" } else { "~" };
        server.tell(
            &format!("XTRIM {key} MAXLEN {roughly} {}", count * 2 / 3),
            &[],
        );
    }
}
