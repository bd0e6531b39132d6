# patool takes 7-Zip's `7z` before unzip or gzip if there is one, so these tasks name the program.
export PATOOL='import patoolib, sys
verb, program, archive, *rest = sys.argv[1:]
options = {"extract": {"outdir": "out"}, "create": {"filenames": rest}}.get(verb, {})
getattr(patoolib, verb + "_archive")(archive, program=program, verbosity=-1, **options)'
patool_with() { python3 -c "$PATOOL" "$@"; }
export -f patool_with

task 'extracts a zip' unzip 'mkdir out; patool_with extract unzip site.zip > /dev/null; diff -r site out/site'
task 'lists a zip' unzip 'patool_with list unzip site.zip'
task 'tests a zip' unzip 'patool_with test unzip site.zip; exits 1 patool_with test unzip damaged.zip > /dev/null'
task 'tests a zip with zip' zip '
    patool_with test zip site.zip > /dev/null; exits 1 patool_with test zip damaged.zip > /dev/null'
task 'creates a zip' zip '
    patool_with create zip new.zip site > /dev/null; system unzip -q new.zip -d out; diff -r site out/site'
task 'creates a gzip' gzip 'patool_with create gzip new.gz notes.txt; system zcat new.gz | cmp - notes.txt'
task 'extracts a gzip with pigz' pigz 'mkdir out; patool_with extract pigz page.gz; cmp out/page notes.txt'
task 'extracts a .Z' gzip 'mkdir out; patool_with extract gzip old.Z; cmp out/old notes.txt'
task 'repacks a tar file as a zip' gzip '
    patool repack site.tar.gz new.zip > /dev/null; system unzip -q new.zip -d out; diff -r site out/site'
