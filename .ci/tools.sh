# Sourced by the check scripts. Each `need_*` installs what is missing and leaves the rest alone.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tools=$root/target/tools
export PATH=$PATH:$tools/bin

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Two scripts may run at once, and apt fails where it could wait.
apt_get() {
    as_root flock --close "$root/.ci/tools.sh" env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@"
}

# need_debian PACKAGE...
need_debian() {
    local package missing=()
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    apt_get update
    apt_get install -y --no-install-recommends "${missing[@]}" >/dev/null
}

# need_crate NAME VERSION [FLAG...]: a command from crates.io.
need_crate() {
    command -v "$1" >/dev/null || env -u CARGO_BUILD_BUILD_DIR cargo install --quiet --locked --root "$tools" "$1@$2" "${@:3}"
}

# conda_create NAME [FLAG...] PACKAGE...: conda-forge's builds, in target/tools/conda/NAME.
conda_create() {
    if ! command -v micromamba >/dev/null; then
        echo "$1 comes from conda-forge. Install micromamba, and run this again." >&2
        exit 1
    fi
    micromamba create --quiet --yes --prefix "$tools/conda/$1" --override-channels --channel conda-forge "${@:2}" >/dev/null
}

# The Rust project's own compiler, with its library's source. Debian's build of it takes half as long again.
need_rust_with_source() {
    mkdir -p "$tools"
    (
        flock 9
        [ -f "$tools/conda/rust/is-whole" ] && exit
        conda_create rust --no-deps {rust,rust-src,"rust-std-$(uname -m)-unknown-linux-gnu"}=1.96.0
        touch "$tools/conda/rust/is-whole"
    ) 9>"$tools/rust.lock"
}

need_fuzzer() {
    need_crate cargo-fuzz 0.13.2 --debug
    command -v c++ >/dev/null || need_debian g++
    # The library has no unsafe code for a sanitizer to watch, and without one stable Rust will do.
    fuzz_options=(--sanitizer none --debug-assertions --release)
}

# cross_cargo TARGET SUBCOMMAND [ARGUMENT...]
# Uses rustup's copy of the target if there is one. Otherwise it builds the target's library from source.
cross_cargo() {
    local target=$1 subcommand=$2 library=core rust=$tools/conda/rust/bin
    shift 2
    if rustup target list --installed 2>/dev/null | grep -qx "$target"; then
        cargo "$subcommand" --target "$target" "$@"
        return
    fi
    need_rust_with_source
    command -v ld.lld >/dev/null || need_debian lld
    [[ $target = *linux* ]] && library=std
    # One folder for all packages, so that each target's library is built once.
    RUSTC=$rust/rustc RUSTDOC=$rust/rustdoc RUSTC_BOOTSTRAP=1 CARGO_BUILD_BUILD_DIR=$root/target/cross \
        CARGO_TARGET_THUMBV6M_NONE_EABI_LINKER=ld.lld CARGO_TARGET_THUMBV7EM_NONE_EABI_LINKER=ld.lld \
        "$rust/cargo" "$subcommand" -Zbuild-std=$library --target "$target" "$@"
}

# The last release that wrote the journal's version 1, in target/released, for tests/upgrade.
need_released() {
    local commit=d86f054 folder
    [ -d "$root/target/released" ] && return
    git -C "$root" cat-file -e $commit || git -C "$root" fetch --quiet --unshallow
    mkdir -p "$root/target"
    folder=$(mktemp -d -p "$root/target")
    git -C "$root" archive $commit src README.md | tar -xC "$folder"
    # A lock file cannot hold two paths with one name and version. The targets that were left out go too.
    git -C "$root" show $commit:Cargo.toml |
        sed -e 's/^version = .*/version = "0.0.0"/' -e '/^\[\[/,/^$/d' >"$folder/Cargo.toml"
    # Another script may have got there first.
    mv -T "$folder" "$root/target/released" 2>/dev/null || rm -r "$folder"
}
