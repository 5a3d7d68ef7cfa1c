#include "cli/progress.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "files/disk.h"

enum { WIDEST_BAR = 20, NARROWEST_BAR = 5, USUAL_COLUMNS = 80 };

/* A launcher gives its ranks pipes, so look at where the launcher's own errors go. */
static bool on_terminal(void) {
    char target[64] = "";
    if (isatty(STDERR_FILENO))
        return true;
    if (!getenv("OMPI_COMM_WORLD_SIZE") ||
        readlink(disk_path("/proc/%d/fd/2", (int)getppid()).text, target, sizeof target - 1) < 0)
        return false;
    return strncmp(target, "/dev/pts/", 9) == 0 || strncmp(target, "/dev/tty", 8) == 0;
}

/* Under a launcher the terminal is the launcher's. */
static int terminal_columns(void) {
    struct winsize size = {0};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0) {
        const int terminal =
            open(disk_path("/proc/%d/fd/2", (int)getppid()).text, O_WRONLY | O_NOCTTY | O_NONBLOCK);
        if (terminal >= 0) {
            (void)ioctl(terminal, TIOCGWINSZ, &size); /* It stays zero if this fails. */
            (void)close(terminal);
        }
    }
    return size.ws_col > 0 ? size.ws_col : USUAL_COLUMNS;
}

/* A line that reached the last column would wrap, and the next would then scroll. */
static void draw_bar(double done, const char *text) {
    const int room = terminal_columns() - 1, width = MIN(room - 3 - (int)strlen(text), WIDEST_BAR);
    if (width < NARROWEST_BAR)
        fprintf(stderr, "\r%.*s\033[K", room, text);
    else
        fprintf(stderr, "\r[%-*.*s] %s\033[K", width, (int)(done * width), "####################",
                text);
}

progress progress_create(progress_style style) {
    return (progress){style != PROGRESS_AUTO ? style
                      : on_terminal()        ? PROGRESS_BAR
                                             : PROGRESS_LINES};
}

void progress_finish(progress *self) {
    if (self && self->bar_shown) {
        fputs("\r\033[K", stderr);
        self->bar_shown = false;
    }
}

void progress_note(void *context, const char *line) {
    progress_finish(context);
    fprintf(stderr, "ascf: %s\n", line);
}

duration_text duration_print(double seconds) {
    duration_text duration;
    const double minutes = floor(seconds / 60), hours = floor(minutes / 60);
    if (minutes < 1)
        FORMAT(duration.text, seconds < 10 ? "%.1f s" : "%.0f s", seconds);
    else if (hours < 1)
        FORMAT(duration.text, "%.0f min %.0f s", minutes, floor(seconds - 60 * minutes));
    else
        FORMAT(duration.text, "%.6g h %.0f min", hours, minutes - 60 * hours);
    return duration;
}

void progress_report(void *context, double time, double end, double energy_error,
                     double particle_steps) {
    progress *self = context;
    const double now = wall_clock();
    if (!self->started)
        *self = (progress){
            self->style, self->gyr, true,           false,
            now,         time,      particle_steps, now + (self->style == PROGRESS_BAR ? 0 : 5)};
    if (self->style == PROGRESS_NONE || now <= self->next_report || time <= self->first_time)
        return;
    const double elapsed = now - self->began,
                 done = MIN(1, (time - self->first_time) / (end - self->first_time));
    const double unit = self->gyr > 0 ? self->gyr : 1;
    char line[160];
    FORMAT(line, "t = %.5g of %.5g%s, dE/E %.1e, %.3g M/s, %s left", time / unit, end / unit,
           self->gyr > 0 ? " Gyr" : "", energy_error,
           1e-6 * (particle_steps - self->first_steps) / elapsed,
           duration_print(elapsed * (1 - done) / done).text);
    self->bar_shown = self->style == PROGRESS_BAR;
    self->next_report = now + (self->bar_shown ? 0.1 : clamp(elapsed / 2, 5, 600));
    if (self->bar_shown)
        draw_bar(done, line);
    else
        fprintf(stderr, "ascf: %s\n", line);
}
