// What the examples do not show, from C++ and with the kernel's own struct.
// The arguments are pal.mpg and ntsc.mpg of testdata, a recording with three cuts, and the version.
#include <ivtv_vbi.h>

#include <linux/videodev2.h>

#include <cassert>
#include <cstring>
#include <fstream>
#include <iterator>
#include <map>
#include <string>
#include <vector>

#define SAME_PLACE(member) static_assert(offsetof(ivtv_vbi_line, member) == offsetof(v4l2_sliced_vbi_data, member), "")
SAME_PLACE(id);
SAME_PLACE(field);
SAME_PLACE(line);
SAME_PLACE(reserved);
SAME_PLACE(data);
static_assert(sizeof(ivtv_vbi_line) == sizeof(v4l2_sliced_vbi_data), "");
static_assert(IVTV_VBI_MAX_PAYLOAD == sizeof(v4l2_mpeg_vbi_fmt_ivtv), "");

#define GIVES(call, status, words) assert((call) == IVTV_VBI_STATUS_##status && strstr(ivtv_vbi_message(), words))
#define REFUSED(call) GIVES(call, ERROR_ARGUMENT, "is NULL")
#define KIND(kind) assert(!strcmp(ivtv_vbi_fault_kind(), kind))
#define EMPTY(call) assert((call) == IVTV_VBI_STATUS_EMPTY)
#define OK(call) assert((call) == IVTV_VBI_STATUS_OK)

using Bytes = std::vector<uint8_t>;

static void null_is_refused()
{
    ivtv_vbi_demuxer *demuxer = ivtv_vbi_demuxer_new();
    ivtv_vbi_muxer *muxer = ivtv_vbi_muxer_new(false, 0);
    ivtv_vbi_frame frame = {};
    uint8_t byte = 0;
    const uint8_t *bytes;
    size_t len;
    int64_t time;
    uint64_t count;
    uint32_t lines;
    bool flag;
    REFUSED(ivtv_vbi_demuxer_push(nullptr, &byte, 1));
    REFUSED(ivtv_vbi_demuxer_push(demuxer, nullptr, 1));
    REFUSED(ivtv_vbi_demuxer_finish(nullptr));
    REFUSED(ivtv_vbi_demuxer_restart(nullptr, 0));
    REFUSED(ivtv_vbi_demuxer_pull(nullptr, &frame));
    REFUSED(ivtv_vbi_demuxer_pull(demuxer, nullptr));
    REFUSED(ivtv_vbi_demuxer_join(nullptr, &time));
    REFUSED(ivtv_vbi_demuxer_join(demuxer, nullptr));
    REFUSED(ivtv_vbi_demuxer_line_system(nullptr, &lines));
    REFUSED(ivtv_vbi_demuxer_line_system(demuxer, nullptr));
    REFUSED(ivtv_vbi_payload_parse(nullptr, 1, &frame));
    REFUSED(ivtv_vbi_payload_parse(&byte, 1, nullptr));
    REFUSED(ivtv_vbi_payload_encode(nullptr, 1, &byte, 1, &len));
    REFUSED(ivtv_vbi_payload_encode(frame.lines, 1, nullptr, 100, &len));
    REFUSED(ivtv_vbi_payload_encode(frame.lines, 1, &byte, 1, nullptr));
    REFUSED(ivtv_vbi_muxer_push_video(nullptr, &byte, 1));
    REFUSED(ivtv_vbi_muxer_push_video(muxer, nullptr, 1));
    REFUSED(ivtv_vbi_muxer_end_video(nullptr, false));
    REFUSED(ivtv_vbi_muxer_push_frame(nullptr, 0, frame.lines, 1));
    REFUSED(ivtv_vbi_muxer_push_frame(muxer, 0, nullptr, 1));
    REFUSED(ivtv_vbi_muxer_no_frames_before(nullptr, 0));
    REFUSED(ivtv_vbi_muxer_discard_frames_from(nullptr, 0));
    REFUSED(ivtv_vbi_muxer_progress(nullptr, &time, &flag));
    REFUSED(ivtv_vbi_muxer_progress(muxer, nullptr, &flag));
    REFUSED(ivtv_vbi_muxer_progress(muxer, &time, nullptr));
    REFUSED(ivtv_vbi_muxer_line_system(nullptr, &lines));
    REFUSED(ivtv_vbi_muxer_line_system(muxer, nullptr));
    REFUSED(ivtv_vbi_muxer_split(nullptr));
    REFUSED(ivtv_vbi_muxer_abandon_file(nullptr));
    REFUSED(ivtv_vbi_muxer_abandoned_bytes(nullptr, &count));
    REFUSED(ivtv_vbi_muxer_abandoned_bytes(muxer, nullptr));
    REFUSED(ivtv_vbi_muxer_output(nullptr, &bytes, &len));
    REFUSED(ivtv_vbi_muxer_output(muxer, nullptr, &len));
    REFUSED(ivtv_vbi_muxer_output(muxer, &bytes, nullptr));
    REFUSED(ivtv_vbi_muxer_finish(nullptr, &count));
    REFUSED(ivtv_vbi_muxer_finish(muxer, nullptr));
    OK(ivtv_vbi_demuxer_push(demuxer, nullptr, 0));
    GIVES(ivtv_vbi_demuxer_push(demuxer, &byte, size_t(-1)), ERROR_ARGUMENT, "negative");
    GIVES(ivtv_vbi_muxer_finish(muxer, &count), ERROR_DATA, "not an MPEG program stream");
    ivtv_vbi_demuxer_free(demuxer);
    ivtv_vbi_muxer_free(muxer);
    ivtv_vbi_demuxer_free(nullptr);
    ivtv_vbi_muxer_free(nullptr);
}

static void a_payload_is_the_kernels()
{
    v4l2_sliced_vbi_data read[3] = {{V4L2_SLICED_CAPTION_525, 1, 21, 0, {0x94, 0x2c}}, {}, {V4L2_SLICED_VPS, 0, 99, 0, {}}};
    auto lines = reinterpret_cast<const ivtv_vbi_line *>(read);
    v4l2_mpeg_vbi_fmt_ivtv payload;
    auto bytes = reinterpret_cast<uint8_t *>(&payload);
    size_t len;
    GIVES(ivtv_vbi_payload_encode(lines, 2, bytes, 55, &len), ERROR_ARGUMENT, "56 bytes");
    GIVES(ivtv_vbi_payload_encode(lines, 3, bytes, sizeof payload, &len), DAMAGE, "lines[2]");
    KIND("bad-packet");
    assert(len == 56 && !memcmp(payload.magic, V4L2_MPEG_VBI_IVTV_MAGIC0, 4) && bytes[8] == 2);
    assert(payload.itv0.line[0].id == V4L2_MPEG_VBI_IVTV_CAPTION_525 && payload.itv0.line[0].data[1] == 0x2c);

    ivtv_vbi_frame frame;
    OK(ivtv_vbi_payload_parse(bytes, len, &frame));
    assert(frame.line_count == 1 && frame.pts == IVTV_VBI_NO_PTS && !memcmp(frame.lines, read, 2 * sizeof *read));
    GIVES(ivtv_vbi_payload_parse(bytes, 20, &frame), DAMAGE, "lacks 1");
    KIND("short-payload");
    GIVES(ivtv_vbi_payload_parse(bytes + 1, 20, &frame), ERROR_DATA, "itv0");
    KIND("");
}

// Each frame's lines by its PTS, from `offset` on.
static std::map<int64_t, Bytes> frames_from(ivtv_vbi_demuxer *demuxer, const Bytes &stream, size_t offset)
{
    std::map<int64_t, Bytes> frames;
    ivtv_vbi_frame frame;
    OK(ivtv_vbi_demuxer_restart(demuxer, offset));
    OK(ivtv_vbi_demuxer_push(demuxer, stream.data() + offset, stream.size() - offset));
    OK(ivtv_vbi_demuxer_finish(demuxer));
    GIVES(ivtv_vbi_demuxer_push(demuxer, stream.data(), 1), ERROR_ENDED, "finished");
    for (ivtv_vbi_status status; (status = ivtv_vbi_demuxer_pull(demuxer, &frame)) != IVTV_VBI_STATUS_EMPTY;) {
        assert(status >= 0);
        auto lines = reinterpret_cast<const uint8_t *>(frame.lines);
        if (status != IVTV_VBI_STATUS_OK)
            continue;
        int64_t joined_at;
        assert((ivtv_vbi_demuxer_join(demuxer, &joined_at) == IVTV_VBI_STATUS_OK) == frames.empty());
        frames[frame.pts] = Bytes(lines, lines + sizeof frame.lines);
    }
    return frames;
}

static void a_seek_keeps_the_pts(const Bytes &recording)
{
    ivtv_vbi_demuxer *demuxer = ivtv_vbi_demuxer_new();
    auto all = frames_from(demuxer, recording, 0), later = frames_from(demuxer, recording, recording.size() / 2);
    assert(later.size() > 10 && later.size() < all.size());
    for (auto &frame : later)
        assert(all.at(frame.first) == frame.second);
    ivtv_vbi_demuxer_free(demuxer);
}

static void a_muxer_tells_why_it_refuses(const Bytes &recording)
{
    ivtv_vbi_muxer *muxer = ivtv_vbi_muxer_new(false, 0);
    GIVES(ivtv_vbi_muxer_push_video(muxer, recording.data(), recording.size()), ERROR_DATA, "already has VBI");
    ivtv_vbi_muxer_free(muxer);

    uint64_t embedded;
    muxer = ivtv_vbi_muxer_new(true, 2);
    GIVES(ivtv_vbi_muxer_push_frame(muxer, INT64_MIN, nullptr, 0), ERROR_ARGUMENT, "no time");
    OK(ivtv_vbi_muxer_push_frame(muxer, 3600 * 90000, nullptr, 0));
    GIVES(ivtv_vbi_muxer_push_frame(muxer, 0, nullptr, 0), ERROR_ORDER, "earlier");
    OK(ivtv_vbi_muxer_discard_frames_from(muxer, 0));
    OK(ivtv_vbi_muxer_push_frame(muxer, 0, nullptr, 0));
    OK(ivtv_vbi_muxer_push_frame(muxer, 3600, nullptr, 0));
    GIVES(ivtv_vbi_muxer_push_frame(muxer, 7200, nullptr, 0), ERROR_FULL, "2 frames");
    OK(ivtv_vbi_muxer_push_video(muxer, recording.data(), recording.size()));
    OK(ivtv_vbi_muxer_finish(muxer, &embedded));
    assert(embedded == 2);
    GIVES(ivtv_vbi_muxer_push_frame(muxer, 90000, nullptr, 0), ERROR_ENDED, "ended");
    ivtv_vbi_muxer_free(muxer);
}

static void an_abandoned_file_is_followed_by_a_new_one(const Bytes &recording)
{
    ivtv_vbi_muxer *muxer = ivtv_vbi_muxer_new(true, 0);
    const uint8_t *bytes;
    size_t len, half = recording.size() / 2;
    uint64_t embedded, lost;
    OK(ivtv_vbi_muxer_no_frames_before(muxer, INT64_MAX));
    OK(ivtv_vbi_muxer_push_video(muxer, recording.data(), half));
    OK(ivtv_vbi_muxer_output(muxer, &bytes, &len));
    OK(ivtv_vbi_muxer_abandon_file(muxer));
    OK(ivtv_vbi_muxer_push_video(muxer, recording.data() + half, recording.size() - half));
    OK(ivtv_vbi_muxer_finish(muxer, &embedded));
    GIVES(ivtv_vbi_muxer_abandon_file(muxer), ERROR_ENDED, "finished");
    OK(ivtv_vbi_muxer_output(muxer, &bytes, &len));
    OK(ivtv_vbi_muxer_abandoned_bytes(muxer, &lost));
    // A pack header, the system header, and a sequence header in the first packet.
    assert(len > 100 && !memcmp(bytes, "\0\0\1\xba", 4) && !memcmp(bytes + 14, "\0\0\1\xbb", 4));
    assert(memmem(bytes, 100, "\0\0\1\xb3", 4) && lost > 0 && lost < len);
    ivtv_vbi_muxer_free(muxer);
}

static void the_line_system_is_told(const Bytes &recording, uint32_t expected)
{
    ivtv_vbi_demuxer *demuxer = ivtv_vbi_demuxer_new();
    ivtv_vbi_muxer *muxer = ivtv_vbi_muxer_new(true, 0);
    uint32_t read = 1, muxed = 1;
    EMPTY(ivtv_vbi_demuxer_line_system(demuxer, &read));
    EMPTY(ivtv_vbi_muxer_line_system(muxer, &muxed));
    assert(read == 0 && muxed == 0);
    OK(ivtv_vbi_demuxer_push(demuxer, recording.data(), recording.size()));
    OK(ivtv_vbi_muxer_push_video(muxer, recording.data(), recording.size()));
    OK(ivtv_vbi_demuxer_line_system(demuxer, &read));
    OK(ivtv_vbi_muxer_line_system(muxer, &muxed));
    assert(read == expected && muxed == expected);
    ivtv_vbi_demuxer_free(demuxer);
    ivtv_vbi_muxer_free(muxer);
}

struct Found {
    ivtv_vbi_frame last;
    // The time of each join in milliseconds, by the number of the frame after it.
    std::map<int, int64_t> joins;
    std::map<std::string, int> kinds;
};

// Frees the demuxer.
static Found read_all(ivtv_vbi_demuxer *demuxer, const uint8_t *bytes, size_t len)
{
    Found found = {};
    int64_t time;
    int number = 0;
    OK(ivtv_vbi_demuxer_push(demuxer, bytes, len));
    OK(ivtv_vbi_demuxer_finish(demuxer));
    EMPTY(ivtv_vbi_demuxer_join(demuxer, &time));
    for (ivtv_vbi_status status; (status = ivtv_vbi_demuxer_pull(demuxer, &found.last)) != IVTV_VBI_STATUS_EMPTY;) {
        assert(status >= 0);
        if (status != IVTV_VBI_STATUS_OK)
            found.kinds[ivtv_vbi_fault_kind()]++;
        else if (ivtv_vbi_demuxer_join(demuxer, &time) == IVTV_VBI_STATUS_OK)
            found.joins[number] = time / 90;
        number += status == IVTV_VBI_STATUS_OK;
    }
    ivtv_vbi_demuxer_free(demuxer);
    return found;
}

static void gaps_follow_the_timeline(const Bytes &cut)
{
    const struct {
        int timeline;
        int64_t last_millis;
        int closed_cuts;
        // A gap that stays is a join too, if it is over a second.
        std::map<int, int64_t> joins;
    } cases[] = {
        {IVTV_VBI_TIMELINE_AUTO, 12560, 2, {{150, 6600}, {225, 9600}}},
        {IVTV_VBI_TIMELINE_STAMPS, 36560, 0, {{150, 6600}, {225, 13600}}},
        {IVTV_VBI_TIMELINE_PICTURES, 11960, 3, {{75, 3000}, {150, 6000}, {225, 9000}}},
        {IVTV_VBI_TIMELINE_FFMPEG, 16560, 1, {{150, 6600}, {225, 13600}}},
    };
    for (auto &expected : cases) {
        Found found = read_all(ivtv_vbi_demuxer_new_with_timeline(expected.timeline), cut.data(), cut.size());
        assert(found.last.time == expected.last_millis * 90);
        assert(found.joins == expected.joins);
        assert(found.kinds["join"] == expected.closed_cuts);
        assert(found.kinds["missing-video"] == 3 - expected.closed_cuts);

        // On the same timeline, that time names the same picture.
        ivtv_vbi_muxer *muxer = ivtv_vbi_muxer_new_with_timeline(true, 0, expected.timeline);
        uint64_t embedded;
        const uint8_t *bytes;
        size_t len;
        OK(ivtv_vbi_muxer_push_frame(muxer, found.last.time, found.last.lines, found.last.line_count));
        OK(ivtv_vbi_muxer_push_video(muxer, cut.data(), cut.size()));
        OK(ivtv_vbi_muxer_finish(muxer, &embedded));
        OK(ivtv_vbi_muxer_output(muxer, &bytes, &len));
        assert(embedded == 1 && read_all(ivtv_vbi_demuxer_new(), bytes, len).last.pts == found.last.pts);
        ivtv_vbi_muxer_free(muxer);
    }
    assert(!ivtv_vbi_demuxer_new_with_timeline(4) && strstr(ivtv_vbi_message(), "4 is none of"));
    assert(!ivtv_vbi_muxer_new_with_timeline(false, 0, -1) && strstr(ivtv_vbi_message(), "-1 is none of"));
}

static Bytes contents(const char *path)
{
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

int main(int, char **argv)
{
    Bytes recording = contents(argv[1]);
    assert(!*ivtv_vbi_message() && !*ivtv_vbi_fault_kind() && !strcmp(ivtv_vbi_version(), argv[4]));
    null_is_refused();
    a_payload_is_the_kernels();
    a_seek_keeps_the_pts(recording);
    a_muxer_tells_why_it_refuses(recording);
    an_abandoned_file_is_followed_by_a_new_one(recording);
    the_line_system_is_told(recording, 625);
    the_line_system_is_told(contents(argv[2]), 525);
    gaps_follow_the_timeline(contents(argv[3]));
    assert(read_all(ivtv_vbi_demuxer_new(), recording.data(), recording.size() - 10).kinds["truncated"] == 1);
}
