// Command pages draws screenshots to train and tune on: random web pages, charts and
// terminals, rendered by Chromium with the fonts that are installed.
//
//	go run ./internal/train/pages -photos DIR -count 48 OUT
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

func main() {
	log.SetFlags(0)
	photos := flag.String("photos", "", "a folder of PNG photographs to put on the pages")
	browser := flag.String("browser", "chromium", "the program that renders them")
	first := flag.Int("first", 0, "the first page's number, which seeds it")
	count := flag.Int("count", 48, "how many pages")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: pages -photos DIR [-first N] [-count N] OUT")
	}
	if err := run(*browser, *photos, flag.Arg(0), *first, *count); err != nil {
		log.Fatal(err)
	}
}

func run(browser, photos, out string, first, count int) error {
	stock, err := loadStock(photos)
	if err != nil {
		return err
	}
	work, err := os.MkdirTemp("", "pages")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	for n := first; n < first+count; n++ {
		p := &page{stock: stock, Rand: rand.New(rand.NewPCG(uint64(n), 1))}
		if err := p.render(browser, work, filepath.Join(out, fmt.Sprintf("page%03d.png", n))); err != nil {
			return fmt.Errorf("page %d: %w", n, err)
		}
	}
	return nil
}

// render chooses a screen and a way to rasterise text, and has the browser draw the page on it.
func (p *page) render(browser, work, path string) error {
	html := filepath.Join(work, "page.html")
	if err := os.WriteFile(html, []byte(p.document()), 0o644); err != nil {
		return err
	}
	density := pick(p, 1, 1, 1, 1.25, 1.5, 2, 2, 2, 3)
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--hide-scrollbars", "--user-data-dir=" + filepath.Join(work, "profile"),
		fmt.Sprintf("--force-device-scale-factor=%g", density),
		fmt.Sprintf("--window-size=%d,%d", int(1100/(0.4+0.6*density)), int(900/(0.4+0.6*density))),
		"--font-render-hinting=" + pick(p, "none", "none", "slight", "full"),
		pick(p, "--enable-font-subpixel-positioning", "--enable-font-subpixel-positioning", "--disable-font-subpixel-positioning"),
		"--screenshot=" + path, "file://" + html,
	}
	if density > 1.25 || p.chance(0.4) {
		flags = append(flags, "--disable-lcd-text")
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox")
	}
	fonts := filepath.Join(work, "fonts.conf")
	if err := os.WriteFile(fonts, []byte(subpixelFonts), 0o644); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, browser, flags...)
	command.Env = append(os.Environ(), "FONTCONFIG_FILE="+fonts)
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

// subpixelFonts is a Fontconfig file that allows text with coloured fringes.
const subpixelFonts = `<fontconfig><include>/etc/fonts/fonts.conf</include><match target="font">
<edit name="rgba" mode="assign"><const>rgb</const></edit>
<edit name="lcdfilter" mode="assign"><const>lcddefault</const></edit></match></fontconfig>`
