package service

import (
	"fmt"
	"os"
	"strings"
	"syscall"
)

// releaseStartUpCode unmaps the pages of the program's code and constants. Most were touched once, as its libraries
// set themselves up, and those that the stage goes on using come back from the page cache. It changes nothing but
// the resident size, so it gives up in silence.
func releaseStartUpCode() {
	program, _ := os.Readlink("/proc/self/exe")
	regions, _ := os.ReadFile("/proc/self/smaps")
	var start, end uintptr
	for line := range strings.Lines(string(regions)) {
		fields := strings.Fields(line)
		switch {
		case len(fields) > 5 && fields[5] == program && !strings.Contains(fields[1], "w"):
			_, _ = fmt.Sscanf(fields[0], "%x-%x", &start, &end)
		case len(fields) > 1 && fields[0] == "Anonymous:":
			// A page that the loader or a debugger has changed is anonymous, and would lose that change.
			if start < end && fields[1] == "0" {
				_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, end-start, syscall.MADV_DONTNEED)
			}
			end = 0
		}
	}
}
