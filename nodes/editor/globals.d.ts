declare const RED: import('node-red').EditorRED;

declare module '*.css';
