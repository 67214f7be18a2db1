package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// usage is what processes have taken.
type usage struct {
	cpu  time.Duration // user and system
	peak int64         // resident bytes at most; of several processes, the sum
}

func (u usage) plus(v usage) usage { return usage{u.cpu + v.cpu, u.peak + v.peak} }

func (u usage) megabytes() float64 { return float64(u.peak) / 1e6 }

// usages is by the name of the program.
type usages map[string]usage

func (u usages) total() (sum usage) {
	for _, each := range u {
		sum = sum.plus(each)
	}
	return sum
}

// since takes off the CPU time of an earlier reading.
func (u usages) since(before usages) usages {
	for name, each := range u {
		u[name] = usage{each.cpu - before[name].cpu, each.peak}
	}
	return u
}

// usageOf reads a running process's figures from /proc.
func usageOf(pid int) (usage, error) {
	const userTime, systemTime, tick = 11, 12, 10 * time.Millisecond // counted from the field after the name
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return usage{}, err
	}
	var u usage
	for _, field := range strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))[userTime : systemTime+1] {
		ticks, err := strconv.ParseInt(field, 10, 64)
		if err != nil {
			return u, err
		}
		u.cpu += time.Duration(ticks) * tick
	}
	if _, err := fmt.Sscan(procValue(fmt.Sprintf("/proc/%d/status", pid), "VmHWM"), &u.peak); err != nil {
		return u, fmt.Errorf("process %d has ended", pid)
	}
	u.peak *= 1024
	return u, nil
}

// procValue returns the text after "name:" in a file of /proc, or nothing.
func procValue(path, name string) string {
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if key, value, found := strings.Cut(line, ":"); found && strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func describeMachine() string {
	return fmt.Sprintf("%d cores of %s, %s of memory, %s", runtime.NumCPU(),
		procValue("/proc/cpuinfo", "model name"), procValue("/proc/meminfo", "MemTotal"), runtime.Version())
}

// machineTicks returns for how long the cores have worked, and how long a virtual machine's host has kept them waiting.
func machineTicks() (busy, stolen float64) {
	text, _ := os.ReadFile("/proc/stat")
	var user, nice, system, idle, waiting, interrupts, softInterrupts float64
	_, _ = fmt.Sscanf(string(text), "cpu %f %f %f %f %f %f %f %f", &user, &nice, &system, &idle, &waiting, &interrupts, &softInterrupts, &stolen)
	return user + nice + system + interrupts + softInterrupts, stolen
}

func loadAverage() string {
	text, _ := os.ReadFile("/proc/loadavg")
	lastMinute, _, _ := strings.Cut(string(text), " ")
	return lastMinute
}

// output runs a command to its end, and returns what it printed.
func output(ctx context.Context, name string, arguments ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, name, arguments...)
	command.Stderr = &stderr
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", command, err, text, &stderr)
	}
	return strings.TrimSpace(string(text)), nil
}

// timed runs a command to its end. The peak is sampled: the kernel's own figure for a child starts from its parent's.
func timed(ctx context.Context, name string, arguments ...string) (took time.Duration, used usage, err error) {
	var printed bytes.Buffer
	command := exec.CommandContext(ctx, name, arguments...)
	command.Stdout, command.Stderr = &printed, &printed
	began := time.Now()
	if err := command.Start(); err != nil {
		return 0, used, err
	}
	ended := make(chan error, 1)
	go func() { ended <- command.Wait() }()
	for {
		select {
		case <-time.After(20 * time.Millisecond):
			if now, err := usageOf(command.Process.Pid); err == nil {
				used = now
			}
		case err := <-ended:
			if err != nil {
				return 0, used, fmt.Errorf("%s: %w\n%s", command, err, &printed)
			}
			used.cpu = command.ProcessState.UserTime() + command.ProcessState.SystemTime()
			return time.Since(began), used, nil
		}
	}
}

// until asks again and again, for two minutes at most.
func until(ctx context.Context, what string, done func() bool) error {
	for deadline := time.Now().Add(2 * time.Minute); !done(); {
		if time.Now().After(deadline) {
			return fmt.Errorf("waited in vain until %s", what)
		}
		if err := sleepUntil(ctx, time.Now().Add(100*time.Millisecond)); err != nil {
			return err
		}
	}
	return nil
}

func sleepUntil(ctx context.Context, t time.Time) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(time.Until(t)):
		return nil
	}
}
