/* Prints one line for each frame of a recording.
 *
 *     cc read.c $(pkg-config --cflags --libs ivtvvbi) -o read && ./read show.mpg
 */
#include <stdio.h>

#include <ivtv_vbi.h>

static void print_line(const ivtv_vbi_line *line)
{
    const char *service = "unknown";
    int len = 42;
    switch (line->id) {
    case 0x1: service = "teletext"; break;
    case 0x400: service = "vps"; len = 13; break;
    case 0x1000: service = "cc"; len = 2; break;
    case 0x4000: service = "wss"; len = 2; break;
    }
    printf(" | field %u line %u %s ", (unsigned)line->field + 1, (unsigned)line->line, service);
    for (int i = 0; i < len; i++)
        printf("%s%02x", i ? ", " : "[", line->data[i]);
    printf("]");
}

static void print_frame(const ivtv_vbi_frame *frame)
{
    long long ms = ((frame->time < 0 ? -frame->time : frame->time) + 45) / 90;
    printf("%s%02lld:%02lld:%02lld.%03lld", frame->time < 0 && ms ? "-" : "",
           ms / 3600000, ms / 60000 % 60, ms / 1000 % 60, ms % 1000);
    for (size_t i = 0; i < frame->line_count; i++)
        print_line(&frame->lines[i]);
    printf("\n");
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: read RECORDING\n");
        return 2;
    }
    FILE *in = fopen(argv[1], "rb");
    if (!in) {
        perror(argv[1]);
        return 2;
    }

    ivtv_vbi_demuxer *demuxer = ivtv_vbi_demuxer_new();
    ivtv_vbi_status status;
    size_t len;
    do {
        uint8_t chunk[65536];
        ivtv_vbi_frame frame;
        len = fread(chunk, 1, sizeof chunk, in);
        status = len ? ivtv_vbi_demuxer_push(demuxer, chunk, len) : ivtv_vbi_demuxer_finish(demuxer);
        while (status >= 0 && (status = ivtv_vbi_demuxer_pull(demuxer, &frame)) != IVTV_VBI_STATUS_EMPTY) {
            if (status == IVTV_VBI_STATUS_OK)
                print_frame(&frame);
            else
                fprintf(stderr, "%s\n", ivtv_vbi_message());
        }
    } while (len && status >= 0);
    ivtv_vbi_demuxer_free(demuxer);

    int has_failed = status < 0 || ferror(in);
    if (ferror(in))
        perror(argv[1]);
    fclose(in);
    return has_failed ? 2 : 0;
}
