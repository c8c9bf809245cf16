// The descriptor that a compiler would make of a board.proto.
import { createFileRegistry, fromJson } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema, file_google_protobuf_timestamp } from '@bufbuild/protobuf/wkt';

const scalar = (type) => ({ type: `TYPE_${type}`, label: 'LABEL_OPTIONAL' });
const one = (typeName) => ({ ...scalar('MESSAGE'), typeName });
const many = (typeName) => ({ ...one(typeName), label: 'LABEL_REPEATED' });
const [string, int32, int64] = ['STRING', 'INT32', 'INT64'].map(scalar);

const message = (name, fields) => ({
  name,
  field: Object.entries(fields).map(([name, type], index) => ({ name, jsonName: name, number: index + 1, ...type })),
});

const method = (name, rest) => ({
  name,
  inputType: `.board.v1.${name}Request`,
  outputType: `.board.v1.${name}Response`,
  ...rest,
});

const file = fromJson(FileDescriptorProtoSchema, {
  name: 'board/v1/board.proto',
  package: 'board.v1',
  syntax: 'proto3',
  dependency: ['google/protobuf/timestamp.proto'],
  messageType: [
    message('Note', { id: string, text: string, at: int64, written: one('.google.protobuf.Timestamp') }),
    message('SignInRequest', { username: string, password: string }),
    message('SignInResponse', { token: string, name: string }),
    message('ListNotesRequest', { board: string, limit: int32 }),
    message('ListNotesResponse', { notes: many('.board.v1.Note') }),
    message('AddNoteRequest', { board: string, note: one('.board.v1.Note') }),
    message('AddNoteResponse', { note: one('.board.v1.Note'), count: int32 }),
    message('WatchNotesRequest', { board: string }),
    message('WatchNotesResponse', { note: one('.board.v1.Note') }),
  ],
  service: [
    {
      name: 'BoardService',
      method: [
        method('SignIn'),
        method('ListNotes', { options: { idempotencyLevel: 'NO_SIDE_EFFECTS' } }),
        method('AddNote'),
        method('WatchNotes', { serverStreaming: true }),
      ],
    },
  ],
});

export const BoardService = createFileRegistry(file, () => file_google_protobuf_timestamp).getService(
  'board.v1.BoardService',
);
