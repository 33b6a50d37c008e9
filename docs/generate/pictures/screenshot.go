package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/nfctap/nfctap/test/daemontest"
)

var pageAddress = regexp.MustCompile(`http://127\.0\.0\.1:\d+/`)

// The scripts click through the page, and give it time to be drawn.
const (
	openATS = `(await find("#rows .name", "ATS")).click();
		await find("#detail canvas", "");`
	// measureAReply puts the cursors on the wait for a card's UID, among the frames around it.
	measureAReply = `await find("#tap-rows-selected .outcome", "ok");
		(await find("#rows .name", "UID")).click();
		await find("#detail canvas", "");
		for (const id of ["cursors", "spectrogram"]) document.getElementById(id).click();`
)

const scriptFrame = `(async () => {
	const find = async (selector, text) => {
		for (;; await new Promise(requestAnimationFrame)) {
			const found = Array.from(document.querySelectorAll(selector)).find((e) => e.textContent.trim() === text);
			if (found) return found;
		}
	};
	%s
	await new Promise((resolve) => setTimeout(resolve, 1000));
	return true;
})()`

// screenshot shows a capture in the page of nfctap view.
func screenshot(ctx context.Context, program, capture, script string, width int) ([]byte, error) {
	view, err := daemontest.Run(exec.Command(program, "view", "--no-browser", capture))
	if err != nil {
		return nil, err
	}
	defer view.Kill()
	if !daemontest.Await(func() bool { return pageAddress.MatchString(view.Log.String()) }) {
		return nil, fmt.Errorf("view gave no address: %s", &view.Log)
	}

	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	ctx, stop := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.WindowSize(width, 960), chromedp.DisableGPU, chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))...)
	defer stop()
	ctx, _ = chromedp.NewContext(ctx)
	if err := chromedp.Do(ctx, chromedp.Navigate(pageAddress.FindString(view.Log.String()))); err != nil {
		return nil, err
	}
	if _, err := chromedp.Run(ctx, chromedp.Evaluate[bool](fmt.Sprintf(scriptFrame, script), chromedp.EvalAwaitPromise)); err != nil {
		return nil, err
	}
	return chromedp.Run(ctx, chromedp.CaptureScreenshot())
}
