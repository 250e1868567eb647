/* Prints what libzvbi makes of teletext pages.
 *
 *   zvbi_pages FILE.t42 PAGE.SUBPAGE...
 *
 * Each page gives one line with the code points of its 25 rows of 40 cells, or an empty line if
 * libzvbi does not have it. */
#include <libzvbi.h>
#include <stdio.h>

static void ignore(vbi_event *event, void *data) {}

int main(int argc, char **argv) {
    vbi_decoder *decoder = vbi_decoder_new();
    vbi_event_handler_register(decoder, VBI_EVENT_TTX_PAGE, ignore, NULL);
    vbi_teletext_set_default_region(decoder, 0);

    FILE *file = fopen(argv[1], "rb");
    vbi_sliced line = {.id = VBI_SLICED_TELETEXT_B, .line = 7};
    for (double time = 0; fread(line.data, 42, 1, file) == 1; time += 0.04)
        vbi_decode(decoder, &line, 1, time);

    for (int index = 2; index < argc; index++) {
        unsigned number, subpage;
        vbi_page page;
        sscanf(argv[index], "%x.%x", &number, &subpage);
        if (vbi_fetch_vt_page(decoder, &page, number, subpage, VBI_WST_LEVEL_1p5, 25, FALSE)) {
            for (int cell = 0; cell < 25 * 40; cell++)
                printf("%u ", page.text[cell / 40 * page.columns + cell % 40].unicode);
            vbi_unref_page(&page);
        }
        putchar('\n');
    }
}
