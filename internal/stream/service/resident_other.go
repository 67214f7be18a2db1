//go:build !linux

package service

func releaseStartUpCode() {}
