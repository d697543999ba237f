//! Segments' files that are damaged, deleted, from a release, or opened with the wrong fields.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{fs, io};

use postpack::tantivy::{Clause, SegmentStores};
use tantivy::collector::TopDocs;
use tantivy::directory::error::{DeleteError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    FileHandle, MmapDirectory, RamDirectory, WatchCallback, WatchHandle, WritePtr,
};
use tantivy::schema::IndexRecordOption;
use tantivy::{Directory, Index, ReloadPolicy, Searcher, TantivyError, Term, doc};

use crate::{BODY, KEY, MODES, Mode, TITLE, count, merge_all, positions, searcher, writer};

/// The docs of the index in `tests/golden/tantivy`. Both fields have four terms.
fn add_docs(index: &Index) {
    let mut writer = writer(index);
    writer.add_document(doc!(TITLE => "red fox", BODY => "fox den", KEY => "a")).unwrap();
    writer.add_document(doc!(TITLE => "old barn", BODY => "red barn fox", KEY => "b")).unwrap();
    writer.commit().unwrap();
}

fn released_index() -> RamDirectory {
    let directory = RamDirectory::create();
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/tantivy")).unwrap()
    {
        let file = file.unwrap();
        directory.atomic_write(file.file_name().as_ref(), &fs::read(file.path()).unwrap()).unwrap();
    }
    directory
}

fn store_path(searcher: &Searcher) -> PathBuf {
    format!("{}.postpack", searcher.segment_reader(0).segment_id().uuid_string()).into()
}

#[test]
fn an_index_from_the_first_release_opens_grows_and_merges() {
    let (mut index, stores) = (Index::open(released_index()).unwrap(), Mode::Copying.stores());
    stores.open(&index).unwrap();
    let old = searcher(&index);
    // It is the released store, and not one built in memory, if it is a slice of the file.
    let file = index.directory().open_read(&store_path(&old)).unwrap().read_bytes().unwrap();
    let list = stores.get(old.segment_reader(0), BODY).unwrap().get("fox").unwrap().unwrap();
    assert!(file.as_ptr_range().contains(&list.as_bytes().as_ptr()));
    assert_eq!(count(&stores, &old, BODY, "barn fox").unwrap(), 1);

    index.register_plugin(stores.plugin());
    add_docs(&index);
    assert_eq!(count(&stores, &searcher(&index), BODY, "fox").unwrap(), 4);
    merge_all(&index, &mut writer(&index));
    assert_eq!(count(&stores, &searcher(&index), TITLE, "red fox").unwrap(), 2);
}

fn assert_damage_is_found(mode: Mode, directory: RamDirectory) {
    let searcher = searcher(&Index::open(directory.clone()).unwrap());
    let answers = || {
        let stores = mode.stores();
        [TITLE, BODY].map(|field| {
            let clause =
                Clause::any([Clause::word(field, "fox"), Clause::words(field, ["red", "barn"])]);
            searcher.search(&stores.query(clause), &TopDocs::with_limit(2).order_by_score())
        })
    };
    let (expected, path) = (answers().map(Result::unwrap), store_path(&searcher));
    assert_eq!(expected.each_ref().map(Vec::len), [1, 2]);
    let whole = directory.atomic_read(&path).unwrap();
    let flipped = (0..whole.len() * 8).map(|bit| {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    });
    for (case, bytes) in flipped.chain((0..whole.len()).map(|len| whole[..len].into())).enumerate()
    {
        directory.atomic_write(&path, &bytes).unwrap();
        for (answer, expected) in answers().into_iter().zip(&expected) {
            match answer {
                Ok(hits) => assert_eq!(&hits, expected, "{mode:?}, case {case}"),
                Err(TantivyError::DataCorruption(_)) => {}
                Err(error) => panic!("{mode:?}, case {case}: {error}"),
            }
        }
    }
}

#[test]
fn any_flipped_bit_or_cut_gives_the_right_answer_or_data_corruption() {
    for mode in MODES {
        let directory = RamDirectory::create();
        add_docs(&mode.create(&mode.stores(), directory.clone()));
        assert_damage_is_found(mode, directory);
    }
    assert_damage_is_found(Mode::Copying, released_index());
}

#[test]
fn the_wrong_fields_or_options_are_errors() {
    let directory = RamDirectory::create();
    add_docs(&Mode::Indexing.create(&Mode::Indexing.stores(), directory.clone()));
    let body_as = |indexing| SegmentStores::indexing([(TITLE, positions()), (BODY, indexing)]);
    for (stores, reason) in [
        (body_as(positions().set_tokenizer("whitespace")), "tokenizer=default"),
        (body_as(positions().set_tokenizer("unknown")), "unknown"),
        (body_as(positions().set_index_option(IndexRecordOption::Basic)), "record=position"),
        (body_as(positions().set_fieldnorms(false)), "fieldnorms=true"),
        (SegmentStores::indexing([(TITLE, positions())]), "left out"),
        (SegmentStores::indexing([(KEY, positions())]), "is indexed by tantivy"),
        (SegmentStores::new([]), "left out"),
        (SegmentStores::new([BODY]), "is not indexed"),
    ] {
        let index = Mode::Indexing.create(&stores, directory.clone());
        let error = stores.open(&index).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
        let word = stores.query(Clause::word(BODY, "fox"));
        let found = searcher(&index).search(&word, &tantivy::collector::Count);
        assert!(matches!(found, Err(TantivyError::SchemaError(_))), "{found:?}");
        let mut writer = writer(&index);
        assert!(writer.merge(&index.searchable_segment_ids().unwrap()).wait().is_err());
        assert!(writer.add_document(doc!(BODY => "fox")).and_then(|_| writer.commit()).is_err());
    }

    let (directory, stores) = (RamDirectory::create(), Mode::Indexing.stores());
    add_docs(
        &Mode::Indexing.create(&SegmentStores::indexing([(TITLE, positions())]), directory.clone()),
    );
    let error =
        count(&stores, &searcher(&Index::open(directory).unwrap()), BODY, "fox").unwrap_err();
    assert!(error.to_string().contains("is not one that postpack indexed"), "{error}");

    let without_plugin = Index::create_in_ram(Mode::Indexing.schema());
    add_docs(&without_plugin);
    assert!(stores.open(&without_plugin).unwrap_err().to_string().contains("without postpack's"));
    assert!(count(&stores, &searcher(&without_plugin), BODY, "fox").is_err());
}

/// Counts the calls that read.
#[derive(Clone, Debug, Default)]
struct Counting(RamDirectory, Arc<AtomicUsize>);

impl Counting {
    fn reading(&self) -> &RamDirectory {
        self.1.fetch_add(1, Relaxed);
        &self.0
    }
}

impl Directory for Counting {
    fn get_file_handle(&self, path: &Path) -> Result<Arc<dyn FileHandle>, OpenReadError> {
        self.reading().get_file_handle(path)
    }

    fn exists(&self, path: &Path) -> Result<bool, OpenReadError> {
        self.reading().exists(path)
    }

    fn atomic_read(&self, path: &Path) -> Result<Vec<u8>, OpenReadError> {
        self.reading().atomic_read(path)
    }

    fn delete(&self, path: &Path) -> Result<(), DeleteError> {
        self.0.delete(path)
    }

    fn open_write(&self, path: &Path) -> Result<WritePtr, OpenWriteError> {
        self.0.open_write(path)
    }

    fn atomic_write(&self, path: &Path, data: &[u8]) -> io::Result<()> {
        self.0.atomic_write(path, data)
    }

    fn sync_directory(&self) -> io::Result<()> {
        self.0.sync_directory()
    }

    fn watch(&self, callback: WatchCallback) -> tantivy::Result<WatchHandle> {
        self.0.watch(callback)
    }
}

#[test]
fn an_open_store_needs_no_io_even_if_its_field_is_empty() {
    for mode in MODES {
        let (stores, directory) = (mode.stores(), Counting::default());
        let index = mode.create(&stores, directory.clone());
        let mut writer = writer(&index);
        for segment in 0..20 {
            writer.add_document(doc!(if segment == 0 { TITLE } else { BODY } => "fox")).unwrap();
            writer.commit().unwrap();
        }
        writer.wait_merging_threads().unwrap();
        let [first, second] = [(); 2].map(|()| searcher(&index));
        assert_eq!(count(&stores, &first, TITLE, "fox").unwrap(), 1);
        let reads = directory.1.load(Relaxed);
        for searcher in [&first, &second, &first] {
            assert_eq!(count(&stores, searcher, TITLE, "fox").unwrap(), 1);
        }
        assert_eq!(directory.1.load(Relaxed), reads, "{mode:?}");
    }
}

/// Checks that a searcher answers, and not from a store that was built in memory.
fn assert_answers_from_files(stores: &SegmentStores, searcher: &Searcher, foxes: usize) {
    assert_eq!(count(stores, searcher, BODY, "fox").unwrap(), foxes);
    for reader in searcher.segment_readers() {
        assert!(stores.get(reader, BODY).unwrap().section("postpack.tantivy").unwrap().is_some());
    }
}

#[test]
#[cfg(unix)]
fn a_searcher_outlives_its_folder() {
    for mode in MODES {
        let (stores, folder) = (mode.stores(), tempfile::tempdir().unwrap());
        let index = mode.create(&stores, MmapDirectory::open(&folder).unwrap());
        add_docs(&index);
        let (elsewhere, reopened) = (mode.stores(), Index::open_in_dir(&folder).unwrap());
        elsewhere.open(&reopened).unwrap();
        let searchers = [searcher(&index), searcher(&reopened)];
        folder.close().unwrap();
        assert_answers_from_files(&stores, &searchers[0], 2);
        assert_answers_from_files(&elsewhere, &searchers[1], 2);
    }
}

#[test]
fn a_searcher_outlives_merges_and_deletes_that_come_before_its_first_query() {
    for (mode, is_mapped) in MODES.into_iter().flat_map(|mode| [(mode, true), (mode, false)]) {
        let folder = tempfile::tempdir().unwrap();
        let directory: Box<dyn Directory> = match is_mapped {
            true => Box::new(MmapDirectory::open(&folder).unwrap()),
            false => Box::new(RamDirectory::create()),
        };
        let open = |stores: &SegmentStores| {
            let builder = Index::builder().schema(mode.schema()).register_plugin(stores.plugin());
            builder.open_or_create(directory.box_clone()).unwrap()
        };
        (0..2).for_each(|_| add_docs(&open(&mode.stores())));

        let (stores, elsewhere) = (mode.stores(), mode.stores());
        let (index, other_index) = (open(&stores), open(&elsewhere));
        let reader = other_index.reader_builder().reload_policy(ReloadPolicy::Manual);
        let warmed = reader.warmers(vec![elsewhere.warmer()]).try_into().unwrap().searcher();
        let before_merge = searcher(&index);
        merge_all(&index, &mut writer(&index));
        let before_delete = searcher(&index);
        let mut deleting = writer(&index);
        ["a", "b"]
            .into_iter()
            .for_each(|key| _ = deleting.delete_term(Term::from_field_text(KEY, key)));
        deleting.commit().unwrap();
        deleting.wait_merging_threads().unwrap();
        add_docs(&index);
        assert_answers_from_files(&stores, &searcher(&index), 2);

        for old in [&before_merge, &before_delete] {
            assert!(cfg!(windows) || !directory.exists(&store_path(old)).unwrap());
            assert_answers_from_files(&stores, old, 4);
        }
        assert_answers_from_files(&elsewhere, &warmed, 4);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn deleted_files_are_unmapped_once_their_searchers_are_gone() {
    let (stores, folder) = (Mode::Indexing.stores(), tempfile::tempdir().unwrap());
    let index = Mode::Indexing.create(&stores, MmapDirectory::open(&folder).unwrap());
    (0..2).for_each(|_| add_docs(&index));
    let old = searcher(&index);
    let path = store_path(&old).display().to_string();
    let is_mapped = || fs::read_to_string("/proc/self/maps").unwrap().contains(&path);
    merge_all(&index, &mut writer(&index));
    add_docs(&index);
    assert!(is_mapped());
    drop(old);
    add_docs(&index);
    assert!(!is_mapped());
}
