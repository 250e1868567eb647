/* The whole C API of release 9b02cdc. The check is that it compiles, and links with either library.
 * If a change breaks this file, it breaks users' programs: mend the change, and leave the file alone. */
#include <ivtv_vbi.h>

#define HOLDS(fact) _Static_assert(fact, #fact)

HOLDS(IVTV_VBI_MAX_LINES == 36 && IVTV_VBI_MAX_PAYLOAD == 1552 && IVTV_VBI_NO_PTS == -1);
HOLDS(IVTV_VBI_STATUS_OK == 0 && IVTV_VBI_STATUS_EMPTY == 1 && IVTV_VBI_STATUS_NOTICE == 2);
HOLDS(IVTV_VBI_STATUS_DAMAGE == 3 && IVTV_VBI_STATUS_SPLIT == 4);
HOLDS(IVTV_VBI_STATUS_ERROR_ARGUMENT == -1 && IVTV_VBI_STATUS_ERROR_DATA == -2 && IVTV_VBI_STATUS_ERROR_ORDER == -3);
HOLDS(IVTV_VBI_STATUS_ERROR_FULL == -4 && IVTV_VBI_STATUS_ERROR_ENDED == -5 && IVTV_VBI_STATUS_ERROR_INTERNAL == -6);

/* A program may name each type with its tag or without. */
#define TYPE(tag, name) typedef tag ivtv_vbi_##name name; typedef ivtv_vbi_##name name
TYPE(enum, status);
TYPE(struct, demuxer);
TYPE(struct, muxer);
TYPE(struct, line);
TYPE(struct, frame);
HOLDS(sizeof(status) == sizeof(int));

/* The structs as they were, since their padding depends on the machine. */
struct old_line { uint32_t id, field, line, reserved; uint8_t data[48]; };
struct old_frame { int64_t time, pts; size_t line_count; struct old_line lines[36]; };

#define MEMBER(name, member, pointer) \
    HOLDS(offsetof(name, member) == offsetof(struct old_##name, member) && _Generic(&((name *)0)->member, pointer: 1))
HOLDS(sizeof(line) == 64 && _Alignof(line) == _Alignof(struct old_line));
MEMBER(line, id, uint32_t *);
MEMBER(line, field, uint32_t *);
MEMBER(line, line, uint32_t *);
MEMBER(line, reserved, uint32_t *);
MEMBER(line, data, uint8_t (*)[48]);
HOLDS(sizeof(frame) == sizeof(struct old_frame) && _Alignof(frame) == _Alignof(struct old_frame));
MEMBER(frame, time, int64_t *);
MEMBER(frame, pts, int64_t *);
MEMBER(frame, line_count, size_t *);
MEMBER(frame, lines, line (*)[36]);

/* A pointer that other files could see makes the linker look for the symbol. */
#define FUNCTION(result, name, ...) result (*released_##name)(__VA_ARGS__) = ivtv_vbi_##name
FUNCTION(const char *, message, void);
FUNCTION(demuxer *, demuxer_new, void);
FUNCTION(void, demuxer_free, demuxer *);
FUNCTION(status, demuxer_push, demuxer *, const uint8_t *, size_t);
FUNCTION(status, demuxer_finish, demuxer *);
FUNCTION(status, demuxer_restart, demuxer *, uint64_t);
FUNCTION(status, demuxer_pull, demuxer *, frame *);
FUNCTION(status, payload_parse, const uint8_t *, size_t, frame *);
FUNCTION(status, payload_encode, const line *, size_t, uint8_t *, size_t, size_t *);
FUNCTION(muxer *, muxer_new, bool, size_t);
FUNCTION(void, muxer_free, muxer *);
FUNCTION(status, muxer_push_video, muxer *, const uint8_t *, size_t);
FUNCTION(status, muxer_end_video, muxer *, bool);
FUNCTION(status, muxer_push_frame, muxer *, int64_t, const line *, size_t);
FUNCTION(status, muxer_no_frames_before, muxer *, int64_t);
FUNCTION(status, muxer_discard_frames_from, muxer *, int64_t);
FUNCTION(status, muxer_progress, const muxer *, int64_t *, bool *);
FUNCTION(status, muxer_split, muxer *);
FUNCTION(status, muxer_output, muxer *, const uint8_t **, size_t *);
FUNCTION(status, muxer_finish, muxer *, uint64_t *);

int main(void)
{
    return 0;
}
