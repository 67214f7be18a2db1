package folder

import (
	"errors"
	"io/fs"
)

// Read reads and checks a folder.
func Read(fsys fs.FS, options Options) (*Data, error) {
	return nil, errors.New("reading data folders is not implemented")
}
