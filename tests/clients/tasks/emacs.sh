# Opens file $1 and evaluates form $2. `visit` opens an entry of the archive, and `show` prints the buffer.
in_emacs() {
    emacs --batch --quick "$1" --eval "(progn
        (defun find-entry (name) (goto-char (point-min)) (search-forward name))
        (defun visit (name) (find-entry name) (archive-extract))
        (defun show () (princ (buffer-string)))
        (setq make-backup-files nil)
        $2)"
}
export -f in_emacs

task 'opens an entry' unzip '
    in_emacs site.zip "(visit \"user guide.txt\") (show)" | cmp - "site/user guide.txt"'
task 'saves an entry' 'unzip zip' '
    in_emacs site.zip "(visit \"main.c\") (insert \"new\n\") (save-buffer)"
    system unzip -p site.zip site/main.c | cmp - <(echo new; cat site/main.c); system unzip -Z1 site.zip'
task 'deletes an entry' zip '
    in_emacs site.zip "(find-entry \"main.c\") (archive-flag-deleted 1) (fset (quote yes-or-no-p) (quote always))
        (archive-expunge)"
    system unzip -tq site.zip; system unzip -Z1 site.zip'
task 'opens a gzip and a .Z' gzip '
    in_emacs page.gz "(show)" | cmp - notes.txt; in_emacs old.Z "(show)" | cmp - notes.txt'
task 'saves a gzip' gzip '
    in_emacs page.gz "(insert \"new\n\") (save-buffer)"; system zcat page.gz | cmp - <(echo new; cat notes.txt)'
task 'unpacks a zip from Dired' unzip '
    mv site kept; in_emacs . "(require (quote dired-aux)) (dired-compress-file \"site.zip\")"; diff -r kept site/site'
