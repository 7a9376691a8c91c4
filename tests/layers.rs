//! The shape of `src/`: layers that depend one way, no cycle of imports, and dialects named only
//! where they are defined.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::{self, Visit};

const LAYERS: [&str; 11] = [
    "base",
    "language",
    "semantics",
    "compiler",
    "jit",
    "compare",
    "proof",
    "editor",
    "playground",
    "cli",
    "testing",
];

type Module = Vec<String>;

/// The text of each module under `directory`.
fn modules(directory: &Path, parent: &[String]) -> BTreeMap<Module, String> {
    let mut found = BTreeMap::new();
    for path in std::fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if stem == "mod" { parent.to_vec() } else { [parent, &[stem]].concat() };
        if path.is_dir() {
            found.extend(modules(&path, &module));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.insert(module, common::read(path.to_str().unwrap()));
        }
    }
    found
}

fn layered_modules() -> BTreeMap<Module, String> {
    let mut all = modules(Path::new("src"), &[]);
    all.retain(|module, _| !matches!(module[0].as_str(), "lib" | "main"));
    all
}

/// Every path that a file imports or writes out, outside its unit tests.
#[derive(Default)]
struct Paths {
    prefix: Module,
    found: Vec<Module>,
}

impl Visit<'_> for Paths {
    fn visit_use_tree(&mut self, tree: &syn::UseTree) {
        use syn::{UseName, UsePath, UseRename, UseTree};
        let depth = self.prefix.len();
        if let UseTree::Path(UsePath { ident, .. })
        | UseTree::Name(UseName { ident })
        | UseTree::Rename(UseRename { ident, .. }) = tree
        {
            self.prefix.push(ident.to_string());
        }
        match tree {
            UseTree::Path(_) | UseTree::Group(_) => visit::visit_use_tree(self, tree),
            _ => self.found.push(self.prefix.clone()),
        }
        self.prefix.truncate(depth);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.found
                .push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

fn paths(text: &str) -> Vec<Module> {
    let mut paths = Paths::default();
    paths.visit_file(&syn::parse_file(text).unwrap());
    paths.found
}

/// For each module, the others that it uses.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let all = layered_modules();
    let resolve = |from: &Module, path: Module| {
        let mut absolute = from.clone();
        for segment in &path {
            match segment.as_str() {
                "crate" => absolute.clear(),
                "super" => _ = absolute.pop(),
                _ => absolute.push(segment.clone()),
            }
        }
        let file = (1..=absolute.len())
            .rev()
            .map(|length| &absolute[..length])
            .find(|prefix| all.contains_key(*prefix));
        file.unwrap_or_else(|| {
            panic!("{from:?} takes {path:?} from the root, which hides its layer")
        })
        .to_vec()
    };
    let of_module = |(module, text): (&Module, &String)| {
        let used = paths(text).into_iter().map(|path| resolve(module, path));
        (module.clone(), used.filter(|used| used != module).collect())
    };
    all.iter().map(of_module).collect()
}

#[test]
fn each_layer_uses_only_those_before_it() {
    let rank = |module: &Module| {
        LAYERS
            .iter()
            .position(|layer| *layer == module[0])
            .unwrap_or_else(|| panic!("{module:?} is in no layer"))
    };
    for (module, used) in imports() {
        for used in used {
            assert!(rank(&used) <= rank(&module), "{module:?} uses {used:?}");
            let shares_with_reference =
                matches!(module[0].as_str(), "compiler" | "jit") && used[0] == "semantics";
            assert!(!shares_with_reference, "{module:?} uses {used:?}");
            assert!(
                module[0] != "semantics" || used.last().unwrap() != "resolution",
                "{module:?} uses {used:?}"
            );
        }
    }
}

#[test]
fn no_files_import_each_other() {
    let mut left = imports();
    while let Some(leaf) =
        left.iter().find(|(_, used)| used.iter().all(|used| !left.contains_key(used)))
    {
        left.remove(&leaf.0.clone());
    }
    assert!(left.is_empty(), "these are in a cycle, or use one: {:?}", left.keys());
}

#[test]
fn a_dialect_is_named_only_where_it_is_defined() {
    let variants: Vec<String> =
        impjit::Dialect::ALL.iter().map(|dialect| format!("{dialect:?}")).collect();
    // The generator of test programs must write each dialect, and a test fails if it leaves one out.
    let may_name =
        |module: &Module| module[0] == "testing" || module.iter().any(|part| part == "dialects");
    for (module, text) in layered_modules().iter().filter(|(module, _)| !may_name(module)) {
        let names_one = |path: &Module| {
            matches!(&path[..], [.., last] if last == "Dialect" && path[0] == "Dialect")
                || matches!(&path[..], [.., owner, last] if owner == "Dialect" && variants.contains(last))
        };
        assert_eq!(paths(text).into_iter().find(names_one), None, "in {module:?}");
    }
}

/// rustfmt leaves a whole statement alone if one line of it will not fit.
#[test]
fn no_line_is_too_long_for_the_formatter() {
    for (module, text) in modules(Path::new("src"), &[]) {
        assert_eq!(text.lines().find(|line| line.chars().count() > 110), None, "in {module:?}");
    }
}
