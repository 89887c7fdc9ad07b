export interface SmartPoster {
  url: string;
  /** By language. */
  titles?: Record<string, string>;
  action?: 'exec' | 'save' | 'edit';
  /** The size in bytes and the media type of what the URL points to. */
  size?: number;
  mediaType?: string;
  /** Whatever else the poster holds, such as icons. */
  records?: NdefRecord[];
}

export interface WifiNetwork {
  ssid: string;
  password?: string;
  authentication?: string;
  encryption?: string;
  mac?: string;
}

/** A record, with the field names of Web NFC. See docs/formats.md. */
export interface NdefRecord {
  /** `text`, `url`, `absolute-url`, `smart-poster`, `mime`, `empty`, `unknown`, `domain:type` or `:type`. */
  recordType: string;
  data: string | Buffer | SmartPoster | WifiNetwork | { package: string };
  mediaType?: string;
  lang?: string;
  /** Only on text that is not UTF-8. */
  encoding?: 'utf-16be' | 'utf-16le';
  /** A Buffer if it is not UTF-8. */
  id?: string | Buffer;
  /** Only on an `unknown` record whose header no `recordType` can spell. */
  tnf?: number;
  type?: Buffer;
}

export const WIFI_MEDIA_TYPE = 'application/vnd.wfa.wsc';
export const ANDROID_APP_TYPE = 'android.com:pkg';

export const LOCAL_TYPE = /^:[!-~]+$/;
export const EXTERNAL_TYPE = /^[!-9;-~]+:[!-~]+$/;
export const MEDIA_TYPE = /^[!-.0-~]+\/[!-~][ -~]*$/;
