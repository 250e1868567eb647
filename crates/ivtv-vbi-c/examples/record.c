/* A recorder. It takes an encoder's 625-line program stream from standard input, and adds a frame of VBI
 * for each picture. It writes to standard output, or starts a new file PREFIX-N.mpg every SECONDS.
 *
 *     cc record.c $(pkg-config --cflags --libs ivtvvbi) -o record
 *     ffmpeg -f lavfi -i testsrc=d=30:r=25 -f vob - | ./record show 10
 */
#include <stdio.h>
#include <stdlib.h>

#include <ivtv_vbi.h>

enum { SECOND = 90000, FRAME_PERIOD = SECOND / 25, MAX_WAITING_FRAMES = 25 * 60 };

static void fail(const char *what)
{
    perror(what);
    exit(2);
}

static ivtv_vbi_status check(ivtv_vbi_status status)
{
    if (status < 0 || status == IVTV_VBI_STATUS_DAMAGE)
        fprintf(stderr, "%s\n", ivtv_vbi_message());
    if (status < 0)
        exit(2);
    return status;
}

/* Stands in for a read() from /dev/vbi0 with a timeout: one WSS line that says 16:9, and silence in the third second. */
static size_t read_device(int64_t number, ivtv_vbi_line *lines)
{
    lines[0] = (ivtv_vbi_line){.id = 0x4000, .field = 0, .line = 23, .data = {0x07}};
    return number / 25 == 2 ? 0 : 1;
}

static FILE *open_file(const char *prefix, int number)
{
    char path[4096];
    if (!prefix)
        return stdout;
    snprintf(path, sizeof path, "%s-%d.mpg", prefix, number);
    FILE *file = fopen(path, "wb");
    if (!file)
        fail(path);
    return file;
}

/* Whether the file is complete. */
static bool write_output(ivtv_vbi_muxer *muxer, FILE *out)
{
    const uint8_t *bytes;
    size_t len;
    ivtv_vbi_status status = check(ivtv_vbi_muxer_output(muxer, &bytes, &len));
    if (fwrite(bytes, 1, len, out) != len)
        fail("write");
    return status == IVTV_VBI_STATUS_SPLIT;
}

int main(int argc, char **argv)
{
    const char *prefix = argc == 3 ? argv[1] : NULL;
    int64_t length = prefix ? atoi(argv[2]) * (int64_t)SECOND : 0;
    if (argc != 1 && length <= 0) {
        fprintf(stderr, "usage: record [PREFIX SECONDS] <VIDEO\n");
        return 2;
    }

    ivtv_vbi_muxer *muxer = ivtv_vbi_muxer_new(false, MAX_WAITING_FRAMES);
    int files = 1;
    FILE *out = open_file(prefix, files);
    int64_t next_frame = 0, video_time;
    size_t len;
    do {
        uint8_t chunk[4096];
        len = fread(chunk, 1, sizeof chunk, stdin);
        check(len ? ivtv_vbi_muxer_push_video(muxer, chunk, len) : ivtv_vbi_muxer_end_video(muxer, false));
        for (;; next_frame++) {
            ivtv_vbi_line lines[IVTV_VBI_MAX_LINES];
            bool wants_frame;
            check(ivtv_vbi_muxer_progress(muxer, &video_time, &wants_frame));
            if (!wants_frame)
                break;
            size_t count = read_device(next_frame, lines);
            if (count)
                check(ivtv_vbi_muxer_push_frame(muxer, next_frame * FRAME_PERIOD, lines, count));
            else
                check(ivtv_vbi_muxer_no_frames_before(muxer, next_frame * FRAME_PERIOD));
        }
        if (write_output(muxer, out)) {
            if (fclose(out))
                fail("close");
            out = open_file(prefix, ++files);
        }
        if (prefix && video_time >= files * length)
            check(ivtv_vbi_muxer_split(muxer));
    } while (len);
    if (ferror(stdin))
        fail("read");

    uint64_t embedded;
    check(ivtv_vbi_muxer_finish(muxer, &embedded));
    write_output(muxer, out);
    ivtv_vbi_muxer_free(muxer);
    if (fclose(out))
        fail("close");
    fprintf(stderr, "embedded %llu frames\n", (unsigned long long)embedded);
    return 0;
}
