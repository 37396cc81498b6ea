//! Builds the browser code and gathers the styles, Chart.js and Leaflet, so that `cargo build` alone gives
//! one self-contained binary. Each asset is embedded compressed, under a content-hashed address.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use flate2::Compression;
use sha2::{Digest, Sha256};

const WASM: &str = "wasm32-unknown-unknown";
const SCRIPT: &str = "text/javascript; charset=utf-8";

const STYLE: &str = "text/css; charset=utf-8";

struct Build {
    root: PathBuf,
    out: PathBuf,
    /// Beside the profiles' folders, so that checks, tests and builds share it.
    work: PathBuf,
    is_release: bool,
    /// The entries of the generated list.
    assets: String,
}

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut build = Build {
        root: Path::new(&env::var("CARGO_MANIFEST_DIR")?).parent().context("no workspace folder")?.to_owned(),
        work: out.ancestors().nth(4).context("no target folder")?.join("frontend"),
        is_release: env::var("PROFILE")? == "release",
        assets: String::new(),
        out,
    };
    build.compile_browser_code()?;
    build.install_packages()?;
    let (bindings, wasm) = build.embed_wasm("typeloom_frontend", "islands", "bindings.js")?;
    let (grid_bindings, grid_wasm) = build.embed_wasm("typeloom_frontend_grid", "grid", "grid.js")?;
    let addresses = [
        ("GRID_BINDINGS_URL", &grid_bindings),
        ("GRID_WASM_URL", &grid_wasm),
        ("BINDINGS_URL", &bindings),
        ("WASM_URL", &wasm),
    ];
    let map = build.embed_map()?;
    let boot =
        addresses.iter().fold(build.read("frontend/boot.js")?, |boot, (name, url)| boot.replace(name, url));
    let boot =
        build.embed("boot.js", SCRIPT, &build.minified("js", boot.replace("MAP_URL", &map).as_bytes())?)?;
    let events = build.read("frontend/events.js")?;
    let events = build.embed("events.js", SCRIPT, &build.minified("js", events.as_bytes())?)?;
    let live = [build.read("frontend/morph.js")?, build.read("frontend/live.js")?].concat();
    let live = live.replace("EVENTS_URL", &events);
    let live = build.embed("live.js", SCRIPT, &build.minified("js", live.as_bytes())?)?;
    let screens = ["screens", "moving", "composing"].map(|name| build.read(&format!("frontend/{name}.js")));
    let screens = screens.into_iter().collect::<Result<String>>()?.replace("LIVE_URL", &live);
    let screens = build.embed("screens.js", SCRIPT, &build.minified("js", screens.as_bytes())?)?;
    let screens_style = build.embed(
        "screens.css",
        STYLE,
        &build.minified("css", build.styles(&[], "screens")?.as_bytes())?,
    )?;
    let writing = build.read("frontend/writing.js")?;
    let writing = build.embed("writing.js", SCRIPT, &build.minified("js", writing.as_bytes())?)?;
    let charts = build.embed("chart.js", SCRIPT, build.chart_js()?.as_bytes())?;
    let style = build.styles(&["tokens.css", "base.css", "layout.css"], "components")?;
    let style = build.embed("style.css", STYLE, &build.minified("css", style.as_bytes())?)?;
    let icon = build.embed("icon.svg", "image/svg+xml", build.read("style/icon.svg")?.as_bytes())?;
    let urls = format!(
        "boot: {boot:?}, bindings: {bindings:?}, live: {live:?}, writing: {writing:?}, charts: {charts:?}, \
         screens: {screens:?}, screens_style: {screens_style:?}, style: {style:?}, icon: {icon:?}"
    );
    let list = &build.assets;
    let code = format!(
        "pub const URLS: AssetUrls = AssetUrls {{ {urls} }};\nstatic ASSETS: &[Asset] = &[{list}];\n"
    );
    Ok(fs::write(build.out.join("assets.rs"), code)?)
}

impl Build {
    fn wasm_profile(&self) -> &'static str {
        if self.is_release { "wasm-release" } else { "wasm-dev" }
    }

    fn compile_browser_code(&self) -> Result<()> {
        let mut cargo = Command::new(env::var("CARGO")?);
        let rustc = wasm_compiler()?;
        cargo.current_dir(&self.root).env("RUSTC", &rustc);
        // These are meant for the native build.
        cargo.env_remove("CARGO_ENCODED_RUSTFLAGS").env_remove("RUSTFLAGS");
        // Under clippy the browser code is linted too, by the clippy that belongs to its compiler.
        if env::var_os("CLIPPY_ARGS").is_some() && rustc != env::var("RUSTC")? {
            cargo.env("RUSTC_WORKSPACE_WRAPPER", Path::new(&rustc).with_file_name("clippy-driver"));
        }
        cargo.args(["build", "--locked", "--target", WASM, "--profile", self.wasm_profile()]);
        cargo.args(["--package", "typeloom-frontend", "--package", "typeloom-frontend-grid"]);
        ensure!(
            cargo.arg("--target-dir").arg(&self.work).status()?.success(),
            "the browser code did not compile"
        );

        self.watch("Cargo.lock");
        Ok(())
    }

    /// Gives the addresses of a compiled crate's JavaScript bindings, and of its wasm.
    fn embed_wasm(&mut self, crate_name: &str, name: &str, bindings: &str) -> Result<(String, String)> {
        let built = self.work.join(WASM).join(self.wasm_profile()).join(format!("{crate_name}.wasm"));
        let sources = fs::read_to_string(built.with_extension("d"))?.replace("\\ ", "\0");
        for source in sources.split_whitespace().skip(1) {
            println!("cargo::rerun-if-changed={}", source.replace('\0', " "));
        }
        let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
        bindgen.input_path(built).out_name(name).web(true)?.remove_name_section(true).generate(&self.out)?;
        let script = self.minified("js", &fs::read(self.out.join(format!("{name}.js")))?)?;
        let wasm = fs::read(self.out.join(format!("{name}_bg.wasm")))?;
        Ok((
            self.embed(bindings, SCRIPT, &script)?,
            self.embed(&format!("{name}.wasm"), "application/wasm", &wasm)?,
        ))
    }

    /// Installed outside the source tree, which `cargo install` may not write to.
    fn install_packages(&self) -> Result<()> {
        let (folder, lock) = (self.work.join("npm"), self.read("frontend/package-lock.json")?);
        let stamp = folder.join("installed");
        if fs::read_to_string(&stamp).ok().as_ref() != Some(&lock) {
            fs::create_dir_all(&folder)?;
            fs::write(folder.join("package.json"), self.read("frontend/package.json")?)?;
            fs::write(folder.join("package-lock.json"), &lock)?;
            let npm = Command::new("npm").args(["ci", "--ignore-scripts"]).current_dir(&folder).status();
            ensure!(
                npm.context("npm is needed to fetch Chart.js and Leaflet: run `make setup`")?.success(),
                "npm could not fetch Chart.js and Leaflet"
            );
            fs::write(stamp, lock)?;
        }
        Ok(())
    }

    fn minified(&self, language: &str, source: &[u8]) -> Result<Vec<u8>> {
        let transform =
            "require('esbuild').transformSync(input, {loader: option, minify: true, charset: 'utf8'}).code";
        self.through_node(transform, language, source)
    }

    /// The value of a JavaScript expression of `input` and `option`.
    fn through_node(&self, expression: &str, option: &str, input: &[u8]) -> Result<Vec<u8>> {
        let path = self.out.join("input");
        fs::write(&path, input)?;
        let script = format!(
            "const [input, option] = [fs.readFileSync(process.argv[1]), process.argv[2]]; process.stdout.write({expression})"
        );
        let mut node = Command::new("node");
        let done = node
            .args(["--eval", &script])
            .arg(path)
            .arg(option)
            .current_dir(self.work.join("npm"))
            .output()?;
        ensure!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        Ok(done.stdout)
    }

    fn chart_js(&self) -> Result<String> {
        let source = fs::read_to_string(self.work.join("npm/node_modules/chart.js/dist/chart.umd.min.js"))?;
        // Without the pointer to a source map that we do not serve.
        Ok(source.split("//# sourceMappingURL").next().unwrap_or_default().to_owned())
    }

    /// Gives the address of the script that draws maps. It holds Leaflet, and knows where its styles and the countries are.
    fn embed_map(&mut self) -> Result<String> {
        let packages = self.work.join("npm/node_modules");
        let style =
            fs::read_to_string(packages.join("leaflet/dist/leaflet.css"))? + &self.read("style/map.css")?;
        let style = self.embed("map.css", STYLE, &self.minified("css", style.as_bytes())?)?;
        let countries = fs::read(packages.join("world-atlas/countries-50m.json"))?;
        let countries = self.embed("countries.json", "application/json", &countries)?;
        let source =
            self.read("frontend/map.js")?.replace("STYLE_URL", &style).replace("COUNTRIES_URL", &countries);
        let bundle = "require('esbuild').buildSync({stdin: {contents: input.toString(), resolveDir: '.'}, \
              bundle: true, format: 'esm', minify: true, write: false}).outputFiles[0].text";
        self.embed("map.js", SCRIPT, &self.through_node(bundle, "", source.as_bytes())?)
    }

    /// The base files in their order, then those of a folder.
    fn styles(&self, base: &[&str], folder: &str) -> Result<String> {
        self.watch("style");
        let entries = fs::read_dir(self.root.join("style").join(folder))?;
        let mut components: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
        components.sort();
        let base = base.iter().map(|name| self.root.join("style").join(name));
        base.chain(components).map(|path| Ok(fs::read_to_string(path)?)).collect()
    }

    /// Gives the asset's address.
    fn embed(&mut self, name: &str, media_type: &str, content: &[u8]) -> Result<String> {
        let url = format!("/assets/{}/{name}", &hex::encode(Sha256::digest(content))[..12]);
        let [gzipped, brotli] = ["gz", "br"].map(|ending| self.out.join(format!("{name}.{ending}")));
        let out = fs::File::create(&gzipped)?;
        if self.is_release {
            zopfli::compress(zopfli::Options::default(), zopfli::Format::Gzip, content, out)?;
        } else {
            let mut gzip = flate2::write::GzEncoder::new(out, Compression::fast());
            gzip.write_all(content)?;
            gzip.finish()?;
        }
        let compress =
            "zlib.brotliCompressSync(input, {params: {[zlib.constants.BROTLI_PARAM_QUALITY]: +option}})";
        fs::write(&brotli, self.through_node(compress, if self.is_release { "11" } else { "1" }, content)?)?;
        write!(
            self.assets,
            "Asset {{ url: {url:?}, media_type: {media_type:?}, \
             gzipped: include_bytes!({gzipped:?}), brotli: include_bytes!({brotli:?}) }},"
        )?;
        Ok(url)
    }

    fn read(&self, path: &str) -> Result<String> {
        self.watch(path);
        fs::read_to_string(self.root.join(path)).with_context(|| format!("cannot read {path}"))
    }

    fn watch(&self, path: &str) {
        println!("cargo::rerun-if-changed={}", self.root.join(path).display());
    }
}

/// The default compiler if it has the wasm target, else Debian's, which `scripts/setup-wasm` can give it.
fn wasm_compiler() -> Result<String> {
    for rustc in [env::var("RUSTC")?, "/usr/bin/rustc".to_owned()] {
        let asked = Command::new(&rustc).args(["--print", "target-libdir", "--target", WASM]).output();
        if asked.is_ok_and(|answer| Path::new(String::from_utf8_lossy(&answer.stdout).trim()).is_dir()) {
            return Ok(rustc);
        }
    }
    bail!("no Rust compiler here has the target {WASM}: run `make setup`, or `rustup target add {WASM}`")
}
