//go:build !linux

package raster

const hasHugePages = false

func adviseHugePages([]byte) {}
