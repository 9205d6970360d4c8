use std::path::Path;

use crate::load;

#[test]
#[ignore = "needs the data sets in PSTM_SUITES"]
fn real_data_sets_load_as_folders() {
    let suites = std::env::var_os("PSTM_SUITES").expect("PSTM_SUITES names the folder of the suites");
    for (name, vertices, edges) in [("air-routes", 3749, 57_645), ("gnutella", 62_586, 147_892)] {
        let loaded = load(Path::new(&suites).join(name)).unwrap();
        assert_eq!((loaded.vertices, loaded.edges), (vertices, edges));
    }
}
