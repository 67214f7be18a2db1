package daily

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"runtime"
)

// Folder is a Store on a file system. Unlike gocloud.dev's fileblob it syncs, so that a file outlasts a power cut
// as surely as the offset that is committed after it.
type Folder string

// Put writes beside the file under a hidden name, and renames.
func (f Folder) Put(_ context.Context, path string, data []byte) error {
	name := filepath.Join(string(f), filepath.FromSlash(path))
	folder := filepath.Dir(name)
	if err := makeFolder(folder); err != nil {
		return err
	}
	// Two replicas may write one set during a handover, so each needs a name of its own.
	file, err := os.OpenFile(filepath.Join(folder, "."+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), name)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return SyncFolder(folder)
}

// makeFolder is os.MkdirAll that syncs each folder in which it makes another.
func makeFolder(folder string) error {
	parent := filepath.Dir(folder)
	if info, err := os.Stat(folder); (err == nil && info.IsDir()) || parent == folder {
		return err
	}
	if err := makeFolder(parent); err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	return SyncFolder(parent)
}

// SyncFolder makes the names in a folder outlast a power cut.
func SyncFolder(name string) error {
	if runtime.GOOS == "windows" { // It cannot sync a folder.
		return nil
	}
	folder, err := os.Open(name)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
